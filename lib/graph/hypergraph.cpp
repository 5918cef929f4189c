#include "graph/hypergraph.hpp"

#include <algorithm>

namespace dualfield::graph {

Adjacency adjacency_of(const Hypergraph& graph) {
  const IndexLists edges_at = graph.edges.transposed(graph.node_count);
  Adjacency adjacency;
  std::vector<int> last_seen_from(graph.node_count, -1);
  std::vector<int> neighbours;
  for (int node = 0; node < graph.node_count; ++node) {
    neighbours.clear();
    last_seen_from[node] = node;
    for (const int edge : edges_at[node]) {
      for (const int other : graph.edges[edge]) {
        if (last_seen_from[other] != node) neighbours.push_back(other);
        last_seen_from[other] = node;
      }
    }
    std::sort(neighbours.begin(), neighbours.end());
    adjacency.push_back(neighbours);
  }
  return adjacency;
}

void SubsetNumbering::select(std::span<const int> nodes) {
  for (const int node : selected_) positions_[node] = -1;
  selected_.assign(nodes.begin(), nodes.end());
  for (int position = 0; position < count_of(nodes); ++position) {
    positions_[nodes[position]] = position;
  }
}

Adjacency induced_adjacency(const Adjacency& graph, std::span<const int> nodes,
                            SubsetNumbering& numbering) {
  numbering.select(nodes);
  Adjacency induced;
  std::vector<int> inside;
  for (const int node : nodes) {
    inside.clear();
    const auto neighbours = graph[node];
    // A hub lies in many subsets, so scanning its neighbours for each would be quadratic.
    const bool hub = neighbours.size() > nodes.size();
    for (const int other : hub ? nodes : neighbours) {
      if (hub ? std::binary_search(neighbours.begin(), neighbours.end(), other)
              : numbering[other] >= 0) {
        inside.push_back(numbering[other]);
      }
    }
    induced.push_back(inside);
  }
  return induced;
}

std::vector<int> BreadthFirst::ball(std::span<const int> seeds, int most) {
  std::vector<int> found(seeds.begin(), seeds.end());
  for (const int seed : seeds) reached_[seed] = true;
  for (int next = 0; next < count_of(found); ++next) {
    for (const int neighbour : (*graph_)[found[next]]) {
      if (count_of(found) >= most) break;
      if (!reached_[neighbour]) found.push_back(neighbour);
      reached_[neighbour] = true;
    }
  }
  for (const int node : found) reached_[node] = false;
  return found;
}

}  // namespace dualfield::graph
