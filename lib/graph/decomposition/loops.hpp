#pragma once

#include "graph/hypergraph.hpp"

namespace dualfield::graph {

/// Node sets that cover the graph: the shortest cycles of up to `longest` edges through each edge,
/// and the scopes of the edges that lie on none.
IndexLists short_loops(const Hypergraph& graph, int longest);

}  // namespace dualfield::graph
