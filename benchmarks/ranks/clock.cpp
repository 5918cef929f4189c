// MPI's profiling interface: these stand in for the calls in which a rank may wait.

#include "ranks/clock.hpp"

#include <mpi.h>

#include <ctime>

namespace dualfield::benchmarks {

std::vector<double>& working_seconds() {
  static std::vector<double> seconds{0};
  return seconds;
}

namespace {

double now() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

double& last_return_from_mpi() {
  static double seconds = 0;
  return seconds;
}

template <class Call, class... Arguments>
int off_the_clock(Call call, Arguments... arguments) {
  working_seconds().back() += now() - last_return_from_mpi();
  const int status = call(arguments...);
  last_return_from_mpi() = now();
  return status;
}

}  // namespace
}  // namespace dualfield::benchmarks

using dualfield::benchmarks::off_the_clock;

// The names are MPI's.
// NOLINTBEGIN(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation,
                  MPI_Comm ranks) {
  const int status = off_the_clock(PMPI_Allreduce, in, out, count, type, operation, ranks);
  if (count == 1 && type == MPI_DOUBLE && operation == MPI_MAX)
    dualfield::benchmarks::working_seconds().push_back(0);
  return status;
}
int MPI_Reduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op operation, int root,
               MPI_Comm ranks) {
  return off_the_clock(PMPI_Reduce, in, out, count, type, operation, root, ranks);
}
int MPI_Alltoall(const void* in, int sent, MPI_Datatype sent_type, void* out, int count,
                 MPI_Datatype type, MPI_Comm ranks) {
  return off_the_clock(PMPI_Alltoall, in, sent, sent_type, out, count, type, ranks);
}
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm ranks) {
  return off_the_clock(PMPI_Bcast, data, count, type, root, ranks);
}
int MPI_Send(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm ranks) {
  return off_the_clock(PMPI_Send, data, count, type, to, tag, ranks);
}
int MPI_Recv(void* data, int count, MPI_Datatype type, int from, int tag, MPI_Comm ranks,
             MPI_Status* status) {
  return off_the_clock(PMPI_Recv, data, count, type, from, tag, ranks, status);
}
int MPI_Waitall(int count, MPI_Request* requests, MPI_Status* statuses) {
  return off_the_clock(PMPI_Waitall, count, requests, statuses);
}
// NOLINTEND(readability-identifier-naming, readability-inconsistent-declaration-parameter-name)
