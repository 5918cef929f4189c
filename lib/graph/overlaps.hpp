#pragma once

#include "graph/decomposition.hpp"

namespace dualfield::graph {

/// Ties induced components together. Pairs with a large overlap agree on connected blocks of up to
/// `block_size` nodes that cover it, and a node with very many replicas gets one agreement among
/// them all.
Decomposition agree_on_overlaps(std::vector<Component> components, int node_count, int block_size);

}  // namespace dualfield::graph
