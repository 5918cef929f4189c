#pragma once

#include "graph/hypergraph.hpp"

namespace dualfield::graph {

/// Overlapping node sets that between them hold every node and every edge. Each is a core of up to
/// about 4 width^2 nodes with its neighbours, and the graph inside it can be eliminated with
/// cliques of at most 6 width nodes, unless one edge is larger than that.
IndexLists find_thin_pieces(const Hypergraph& graph, int width);

}  // namespace dualfield::graph
