#include "mpi/communicator.hpp"

#include <sched.h>

#include "mpi/partition.hpp"
#include "mpi/team_factor.hpp"

namespace dualfield::mpi {
namespace {

// MPI counts in ints.
constexpr std::size_t longest_message = std::size_t{1} << 30;

}  // namespace

bool is_running() {
  int started = 0;
  int ended = 0;
  MPI_Initialized(&started);
  MPI_Finalized(&ended);
  return started != 0 && ended == 0;
}

void combine_over(MPI_Comm communicator, std::span<double> values, MPI_Op operation) {
  for (std::size_t at = 0; at < values.size(); at += longest_message) {
    MPI_Allreduce(MPI_IN_PLACE, &values[at],
                  static_cast<int>(std::min(longest_message, values.size() - at)), MPI_DOUBLE,
                  operation, communicator);
  }
}

Communicator::Communicator(MPI_Comm host) {
  if (!is_running()) throw InvalidInput("MPI is not running: call MPI_Init_thread first");
  int is_inter = 0;
  if (host != MPI_COMM_NULL) MPI_Comm_test_inter(host, &is_inter);
  if (host == MPI_COMM_NULL || is_inter != 0)
    throw InvalidInput("the communicator must be an intra-communicator that holds this rank");
  MPI_Comm_dup(host, &communicator_);
  // After a lost message no rank could know what the others hold.
  MPI_Comm_set_errhandler(communicator_, MPI_ERRORS_ARE_FATAL);
  MPI_Comm_rank(communicator_, &rank);
  MPI_Comm_size(communicator_, &size);
  requests_.reserve(2 * size + 64);
  count_neighbours();
}

Communicator::~Communicator() {
  teams_.reset();
  if (is_running()) MPI_Comm_free(&communicator_);
}

void Communicator::count_neighbours() {
  MPI_Comm machine = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator_, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
  MPI_Comm_size(machine, &ranks_on_machine);
  cpu_set_t allowed{};
  sched_getaffinity(0, sizeof allowed, &allowed);
  std::array<double, CPU_SETSIZE> users{};
  for (int core = 0; core < CPU_SETSIZE; ++core) users[core] = CPU_ISSET(core, &allowed) ? 1 : 0;
  combine_over(machine, users, MPI_SUM);
  for (int core = 0; core < CPU_SETSIZE; ++core) {
    if (CPU_ISSET(core, &allowed))
      ranks_on_cores = std::max(ranks_on_cores, static_cast<int>(users[core]));
  }
  MPI_Comm_free(&machine);
}

void Communicator::combine(std::span<double> values, Combination how) {
  combine_over(communicator_, values,
               how == Combination::sum     ? MPI_SUM
               : how == Combination::least ? MPI_MIN
                                           : MPI_MAX);
}

void Communicator::transpose(std::span<std::int64_t> numbers) {
  MPI_Alltoall(MPI_IN_PLACE, 1, MPI_INT64_T, numbers.data(), 1, MPI_INT64_T, communicator_);
}

void Communicator::exchange(std::span<const std::span<const std::byte>> out,
                            std::span<const std::span<std::byte>> in) {
  const auto post = [&](auto call, auto bytes, int other) {
    for (std::size_t at = 0; other != rank && at < bytes.size(); at += longest_message) {
      call(&bytes[at], static_cast<int>(std::min(longest_message, bytes.size() - at)), MPI_BYTE,
           other, 0, communicator_, &requests_.emplace_back());
    }
  };
  for (int other = 0; other < size; ++other) post(MPI_Irecv, in[other], other);
  for (int other = 0; other < size; ++other) post(MPI_Isend, out[other], other);
  std::ranges::copy(out[rank], in[rank].begin());
  MPI_Waitall(static_cast<int>(requests_.size()), requests_.data(), MPI_STATUSES_IGNORE);
  requests_.clear();
}

std::vector<int> Communicator::partition(GraphPart graph, int parts) {
  return partition_by_scotch(Ranks(*this), communicator_, std::move(graph), parts);
}

std::unique_ptr<SharedFactor> Communicator::shared_factor(std::vector<SharedVariable> variables) {
  if (!teams_) teams_ = std::make_unique<Teams>(communicator_);
  return std::make_unique<TeamFactor>(Ranks(*this), *teams_, std::move(variables));
}

}  // namespace dualfield::mpi
