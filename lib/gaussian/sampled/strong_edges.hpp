#pragma once

#include "graph/hypergraph.hpp"
#include "ranks/share.hpp"

namespace dualfield::sampled {

/// Each node's strongest few edges in a matrix with a unit diagonal. They show the geometry as all
/// do, and are quicker to search.
struct StrongEdges {
  StrongEdges() = default;
  /// Collective. It has those to the ghosts too.
  StrongEdges(const SparseMatrix& matrix, const Share& share);

  void drop_ghosts();

  graph::Adjacency graph;
  std::vector<char> strengths;  ///< From 1 to 8, parallel to the items of the graph.
};

}  // namespace dualfield::sampled
