#pragma once

#include <limits>
#include <span>
#include <vector>

#include "graph/hypergraph.hpp"

namespace dualfield::graph {

/// Finds the nodes nearest to some seeds, in time proportional to the part explored.
class BreadthFirst {
 public:
  static constexpr int unlimited = std::numeric_limits<int>::max();
  explicit BreadthFirst(const Adjacency& graph) : graph_(&graph), distances_(graph.size(), -1) {}

  /// The distinct `seeds`, then other nodes by distance: up to `most` in all, and up to `radius`
  /// edges away.
  std::vector<int> nearest(std::span<const int> seeds, int most = unlimited,
                           int radius = unlimited);
  /// In edges, or -1 if the last search did not find the node.
  [[nodiscard]] int distance(int node) const { return distances_[node]; }

 private:
  const Adjacency* graph_;
  std::vector<int> distances_;
  std::vector<int> found_;
};

/// All nodes, one connected part after another, each by distance from its lowest node.
std::vector<int> breadth_first_order(const Adjacency& graph);

/// The mean number of nodes within `radius` edges of a node, counted up to `most`.
double ball_size(const Adjacency& graph, int radius, int most);

}  // namespace dualfield::graph
