#include "graph/overlaps.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <utility>

namespace dualfield::graph {
namespace {

// Through pairs alone, news crosses the replicas of a node slowly once there are many.
constexpr int most_replicas_tied_by_pairs = 12;

using Pair = std::pair<int, int>;

bool tied_by_pairs(std::span<const int> holders) {
  return count_of(holders) <= most_replicas_tied_by_pairs;
}

// For each node, a spanning tree of the components that hold it, preferring large overlaps. Tying
// every pair instead would widen the components for little gain.
std::set<Pair> pairs_to_tie(const IndexLists& holders) {
  std::map<Pair, int> overlap;
  for (int node = 0; node < holders.size(); ++node) {
    if (!tied_by_pairs(holders[node])) continue;
    for (const int first : holders[node]) {
      for (const int second : holders[node]) {
        if (first < second) ++overlap[{first, second}];
      }
    }
  }
  std::set<Pair> pairs;
  std::vector<int> joined;
  for (int node = 0; node < holders.size(); ++node) {
    if (!tied_by_pairs(holders[node])) continue;
    joined.assign(holders[node].begin(), holders[node].end());
    // Prim's algorithm: the first `size` components are in the tree.
    for (int size = 1; size < count_of(joined); ++size) {
      int largest = 0;
      int nearest = size;
      Pair best;
      for (int inside = 0; inside < size; ++inside) {
        for (int outside = size; outside < count_of(joined); ++outside) {
          const Pair pair = std::minmax(joined[inside], joined[outside]);
          if (overlap[pair] <= largest) continue;
          largest = overlap[pair];
          nearest = outside;
          best = pair;
        }
      }
      pairs.insert(best);
      std::swap(joined[size], joined[nearest]);
    }
  }
  return pairs;
}

// Balls that cover a graph. Each is centred just outside the earlier ones, so they overlap by half.
IndexLists covering_blocks(const Adjacency& graph, int block_size) {
  IndexLists blocks;
  if (graph.size() <= block_size) {
    blocks.push_back(first_indices(graph.size()));
    return blocks;
  }
  BreadthFirst search(graph);
  std::vector<bool> covered(graph.size(), false);
  for (int start = 0; start < graph.size(); ++start) {
    if (covered[start]) continue;
    const int far_end = search.ball(std::array{start}, graph.size()).back();
    for (const int centre : search.ball(std::array{far_end}, graph.size())) {
      if (covered[centre]) continue;
      const std::vector<int> block = search.ball(std::array{centre}, block_size);
      for (const int node : block) covered[node] = true;
      blocks.push_back(block);
    }
  }
  return blocks;
}

// The replicas in `component` of the nodes that `other` holds too.
std::vector<int> shared_replicas(const Component& component, const Component& other) {
  const bool scan_own = component.nodes.size() <= other.nodes.size();
  std::vector<int> replicas;
  for (const int node : (scan_own ? component : other).nodes) {
    if (!std::ranges::binary_search((scan_own ? other : component).nodes, node)) continue;
    const auto replica = std::ranges::lower_bound(component.nodes, node) - component.nodes.begin();
    replicas.push_back(static_cast<int>(replica));
  }
  return replicas;
}

}  // namespace

Decomposition agree_on_overlaps(std::vector<Component> components, int node_count, int block_size) {
  IndexLists pieces;
  for (const Component& component : components) pieces.push_back(component.nodes);
  const IndexLists holders = pieces.transposed(node_count);
  Decomposition decomposition{std::move(components), {}};

  SubsetNumbering numbering(node_count);
  Adjacency adjacency;
  int adjacency_owner = -1;
  std::vector<int> nodes;
  for (const auto& [first, second] : pairs_to_tie(holders)) {
    const Component& component = decomposition.components[first];
    if (std::exchange(adjacency_owner, first) != first) adjacency = adjacency_of(component.graph);
    const std::vector<int> shared = shared_replicas(component, decomposition.components[second]);
    const IndexLists blocks =
        covering_blocks(induced_adjacency(adjacency, shared, numbering), block_size);
    for (int block = 0; block < blocks.size(); ++block) {
      nodes.clear();
      for (const int position : blocks[block]) nodes.push_back(component.nodes[shared[position]]);
      add_agreement(decomposition, std::array{first, second}, nodes);
    }
  }
  for (int node = 0; node < node_count; ++node) {
    if (!tied_by_pairs(holders[node]))
      add_agreement(decomposition, holders[node], std::array{node});
  }
  return decomposition;
}

}  // namespace dualfield::graph
