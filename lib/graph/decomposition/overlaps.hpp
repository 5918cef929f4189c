#pragma once

#include "graph/decomposition/decomposition.hpp"

namespace dualfield::graph {

/// Ties induced components together. Pairs with a large overlap agree on blocks of up to
/// `largest_block` nodes that cover it, and a node with very many replicas gets one agreement among
/// them all. Blocks are smaller if they would leave the components far from thin, as on an
/// expander.
Decomposition agree_on_overlaps(std::vector<Component> components, int node_count,
                                int largest_block);

}  // namespace dualfield::graph
