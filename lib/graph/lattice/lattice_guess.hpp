#pragma once

#include <optional>

#include "dualfield/graph/lattice.hpp"
#include "graph/hypergraph.hpp"
#include "ranks/share.hpp"

namespace dualfield::graph {

/// A grid or a volume on which every edge is local, if the numbering of the nodes betrays one. Many
/// matrices come from a lattice but arrive without its shape.
std::optional<Lattice> guess_lattice(const Adjacency& graph, const Share& share = {});

}  // namespace dualfield::graph
