#pragma once

#include <mpi.h>

#include "ranks/transport.hpp"

namespace dualfield::mpi {

class Teams;

/// The core's Transport, on a copy of the host's communicator.
class Communicator : public Transport {
 public:
  /// Collective. Throws InvalidInput if MPI is not running, or for a null or an inter-communicator.
  explicit Communicator(MPI_Comm host);
  ~Communicator() override;
  Communicator(const Communicator&) = delete;
  Communicator& operator=(const Communicator&) = delete;

  void combine(std::span<double> values, Combination how) override;
  void transpose(std::span<std::int64_t> numbers) override;
  void exchange(std::span<const std::span<const std::byte>> out,
                std::span<const std::span<std::byte>> in) override;
  std::vector<int> partition(GraphPart graph, int parts) override;
  std::unique_ptr<SharedFactor> shared_factor(std::vector<SharedVariable> variables) override;

 private:
  void count_neighbours();

  MPI_Comm communicator_ = MPI_COMM_NULL;
  std::vector<MPI_Request> requests_;
  std::unique_ptr<Teams> teams_;  // Made on first use.
};

/// MPI_Allreduce in place, on any number of values.
void combine_over(MPI_Comm communicator, std::span<double> values, MPI_Op operation);

/// False once the host has ended MPI, which has then freed every communicator.
bool is_running();

}  // namespace dualfield::mpi
