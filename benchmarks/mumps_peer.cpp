#include "mumps_peer.hpp"

#include <dmumps_c.h>

#include <numeric>
#include <vector>

#include "peer_threads.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

class Mumps {
 public:
  Mumps() {
    state_.sym = 1;  // Positive definite.
    state_.par = 1;
    state_.comm_fortran = -987654;  // MUMPS's code for the default communicator.
    run(-1);
    for (const int stream : {1, 2, 3, 4}) control(stream) = 0;
  }
  ~Mumps() {
    state_.job = -2;
    dmumps_c(&state_);
  }
  Mumps(const Mumps&) = delete;
  Mumps& operator=(const Mumps&) = delete;

  DMUMPS_STRUC_C* operator->() { return &state_; }
  int& control(int number) { return state_.icntl[number - 1]; }
  void run(int job) {
    state_.job = job;
    dmumps_c(&state_);
    if (state_.infog[0] < 0) throw std::runtime_error(text("MUMPS failed with ", state_.infog[0]));
  }

 private:
  DMUMPS_STRUC_C state_{};
};

}  // namespace

Vector mumps_variances(const SparseMatrix& information, const MumpsSettings& settings) {
  const auto count = static_cast<int>(information.cols());
  std::vector<int> rows;
  std::vector<int> columns;
  std::vector<double> values;
  for (int column = 0; column < count; ++column) {
    for (SparseMatrix::InnerIterator entry(information, column); entry; ++entry) {
      if (entry.index() < column) continue;
      rows.push_back(entry.index() + 1);
      columns.push_back(column + 1);
      values.push_back(entry.value());
    }
  }
  const PeerThreads blas(settings.threads);
  Mumps mumps;
  mumps->n = count;
  mumps->nnz = std::ssize(values);
  mumps->irn = rows.data();
  mumps->jcn = columns.data();
  mumps->a = values.data();
  std::vector<int> positions = inverse_permutation(settings.order);
  if (!positions.empty()) {
    for (int& position : positions) ++position;
    mumps->perm_in = positions.data();
    mumps.control(7) = 1;
  }
  mumps.run(4);  // Analyse and factor.

  // Column j asks for the one entry in row j.
  std::vector<int> starts(count + 1);
  std::iota(starts.begin(), starts.end(), 1);
  std::vector<int> wanted = starts;
  Vector variances(count);
  mumps.control(30) = 1;
  if (settings.block_size > 0) mumps.control(27) = settings.block_size;
  mumps->nrhs = mumps->lrhs = mumps->nz_rhs = count;
  mumps->irhs_ptr = starts.data();
  mumps->irhs_sparse = wanted.data();
  mumps->rhs_sparse = variances.data();
  mumps.run(3);
  return variances;
}

}  // namespace dualfield::benchmarks
