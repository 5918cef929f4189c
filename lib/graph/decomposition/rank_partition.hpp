#pragma once

#include "graph/decomposition/tiling.hpp"

/// The tiles of a graph that several ranks share: first a part for each rank, and then its tiles.
namespace dualfield::graph {

/// A rank for each own node and ghost. Only as many get nodes as have `least_size` each, or so.
/// The graph has edges to the ghosts, and the costs are as in partition().
std::vector<int> partition_among_ranks(const Adjacency& graph, const Share& share,
                                       std::span<const int> costs, int least_size);

/// Joins each rank's tiling of its own nodes into one of all. The graph has edges to the ghosts.
Tiling across_ranks(Tiling own, const Adjacency& graph, const Share& share);

}  // namespace dualfield::graph
