#pragma once

#include <mpi.h>

#include "ranks/ranks.hpp"

namespace dualfield::mpi {

/// The one home of PT-Scotch: Transport::partition(), which repeats from run to run.
std::vector<int> partition_by_scotch(const Ranks& ranks, MPI_Comm communicator, GraphPart graph,
                                     int parts);

}  // namespace dualfield::mpi
