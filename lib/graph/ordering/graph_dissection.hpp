#pragma once

#include <vector>

#include "graph/hypergraph.hpp"

namespace dualfield::graph {

/// The upper levels of a nested dissection, which hold nearly all of a factorization's work.
struct Dissection {
  /// No edge joins two of these, so each can be ordered by itself.
  std::vector<std::vector<int>> parts;
  /// The other nodes, in their order of elimination.
  std::vector<int> separators;
};

/// The threads share the cuts of each level, and the result does not depend on their number.
Dissection dissect(const Adjacency& graph);

}  // namespace dualfield::graph
