#pragma once

#include <optional>
#include <vector>

#include "graph/lattice/grid.hpp"

namespace dualfield::graph {

/// A nested dissection order found from coordinates alone, far faster than by a graph search. Cuts
/// follow the axes or the diagonals, whichever holds fewer nodes, and are as thick as the graph's
/// edges are long. Empty if the edges are not local. The graph may have a few extra nodes after the
/// lattice's, such as fixed effects, each next to a connected part of it.
std::optional<std::vector<int>> lattice_dissection_order(const Grid& grid, const Adjacency& graph);

}  // namespace dualfield::graph
