#include "graph/hypergraph.hpp"

#include <algorithm>

#include "support/context.hpp"

namespace dualfield::graph {

Adjacency adjacency_of(const Hypergraph& graph) {
  const IndexLists edges_at = graph.edges.transposed(graph.node_count);
  Adjacency adjacency;
  std::vector<int> last_seen_from(graph.node_count, -1);
  std::vector<int> neighbours;
  for (int node = 0; node < graph.node_count; ++node) {
    checkpoint(node);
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

Adjacency without_ghosts(const Adjacency& graph) {
  Adjacency own;
  for (int node = 0; node < graph.size(); ++node)
    own.push_back({graph[node].begin(), std::ranges::lower_bound(graph[node], graph.size())});
  return own;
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

Adjacency adjacency_with_halo(const Adjacency& graph, std::span<const int> nodes,
                              SubsetNumbering& numbering) {
  numbering.select(nodes);
  std::vector<int> all;
  for (const int node : nodes) {
    std::ranges::copy_if(graph[node], std::back_inserter(all),
                         [&](int other) { return numbering[other] < 0; });
  }
  sort_unique(all);
  all.insert(all.begin(), nodes.begin(), nodes.end());
  numbering.select(all);
  Adjacency unsorted;
  std::vector<int> inside;
  for (const int node : all) {
    inside.clear();
    const int limit = numbering[node] < count_of(nodes) ? count_of(all) : count_of(nodes);
    for (const int other : graph[node]) {
      if (numbering[other] >= 0 && numbering[other] < limit) inside.push_back(numbering[other]);
    }
    unsorted.push_back(inside);
  }
  return unsorted.transposed(count_of(all));
}

Adjacency renumbered(const Adjacency& graph, std::span<const int> order) {
  Adjacency unsorted;
  unsorted.reserve(order.size(), graph.items().size());
  for (const int node : order) unsorted.push_back(graph[node]);
  checkpoint();
  unsorted.rename(inverse_permutation(order));
  return unsorted.transposed(graph.size());
}

}  // namespace dualfield::graph
