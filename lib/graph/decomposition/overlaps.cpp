#include "graph/decomposition/overlaps.hpp"

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <utility>

#include "graph/breadth_first.hpp"
#include "graph/ordering/ordering.hpp"
#include "support/context.hpp"

namespace dualfield::graph {
namespace {

// Through pairs alone, news crosses the replicas of a node slowly once there are many.
constexpr int most_replicas_tied_by_pairs = 12;

using Pair = std::pair<int, int>;

bool tied_by_pairs(std::span<const int> holders) {
  return count_of(holders) <= most_replicas_tied_by_pairs;
}

std::map<Pair, int> overlap_sizes(const IndexLists& holders) {
  std::map<Pair, int> sizes;
  for (int node = 0; node < holders.size(); ++node) {
    checkpoint(node);
    if (!tied_by_pairs(holders[node])) continue;
    for (const int first : holders[node]) {
      for (const int second : holders[node]) {
        if (first < second) ++sizes[{first, second}];
      }
    }
  }
  return sizes;
}

// Prim's algorithm for the heaviest tree. The first `size` components are those already in it.
void add_spanning_tree(std::vector<int> components, const std::map<Pair, int>& overlaps,
                       std::set<Pair>& pairs) {
  for (int size = 1; size < count_of(components); ++size) {
    int largest = 0;
    int nearest = size;
    Pair best;
    for (int inside = 0; inside < size; ++inside) {
      for (int outside = size; outside < count_of(components); ++outside) {
        const Pair pair = std::minmax(components[inside], components[outside]);
        if (overlaps.at(pair) <= largest) continue;
        largest = overlaps.at(pair);
        nearest = outside;
        best = pair;
      }
    }
    pairs.insert(best);
    std::swap(components[size], components[nearest]);
  }
}

// For each node, a spanning tree of the components that hold it, preferring large overlaps. Tying
// every pair instead would widen the components for little gain.
std::set<Pair> pairs_to_tie(const IndexLists& holders) {
  const std::map<Pair, int> overlaps = overlap_sizes(holders);
  std::set<Pair> pairs;
  for (int node = 0; node < holders.size(); ++node) {
    checkpoint(node);
    if (tied_by_pairs(holders[node])) {
      add_spanning_tree({holders[node].begin(), holders[node].end()}, overlaps, pairs);
    }
  }
  return pairs;
}

// Blocks that cover a graph. Each is centred just outside the earlier ones, so they overlap by
// half. Small separate parts share a block: they are still correlated through the components.
IndexLists covering_blocks(const Adjacency& graph, int block_size) {
  IndexLists blocks;
  std::vector<int> small_parts;
  BreadthFirst search(graph);
  std::vector<bool> covered(graph.size(), false);
  for (int start = 0; start < graph.size(); ++start) {
    if (covered[start]) continue;
    const std::vector<int> part = search.nearest(std::array{start});
    if (count_of(part) <= block_size) {
      if (count_of(small_parts) + count_of(part) > block_size) {
        blocks.push_back(std::exchange(small_parts, {}));
      }
      small_parts.insert(small_parts.end(), part.begin(), part.end());
      for (const int node : part) covered[node] = true;
      continue;
    }
    for (const int centre : search.nearest(std::array{part.back()})) {
      if (covered[centre]) continue;
      const std::vector<int> block = search.nearest(std::array{centre}, block_size);
      for (const int node : block) covered[node] = true;
      blocks.push_back(block);
    }
  }
  if (!small_parts.empty()) blocks.push_back(small_parts);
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

void tie_pairs(Decomposition& decomposition, const std::set<Pair>& pairs, int node_count,
               int block_size) {
  SubsetNumbering numbering(node_count);
  Adjacency adjacency;
  int adjacency_owner = -1;
  std::vector<int> nodes;
  for (const auto& [first, second] : pairs) {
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
}

// The mean square size of a replica's clique, in a sample of the components.
double operations_per_replica(const std::vector<Component>& components) {
  constexpr std::size_t sample_size = 8;
  double operations = 0;
  double replicas = 1;
  for (std::size_t i = 0; i < components.size(); i += components.size() / sample_size + 1) {
    const Adjacency adjacency = adjacency_with_blocks(components[i]);
    operations += elimination_cost(adjacency, minimum_degree_order(adjacency)).operations;
    replicas += adjacency.size();
  }
  return operations / replicas;
}

}  // namespace

Decomposition agree_on_overlaps(std::vector<Component> components, int node_count,
                                int largest_block) {
  const IndexLists holders = node_lists(components).transposed(node_count);
  const std::set<Pair> pairs = pairs_to_tie(holders);
  const double affordable =
      4 * (operations_per_replica(components) + 1.0 * largest_block * largest_block);

  Decomposition decomposition{std::move(components), {}};
  for (int block_size = largest_block;; block_size = std::max(1, block_size / 4)) {
    tie_pairs(decomposition, pairs, node_count, block_size);
    if (block_size == 1 || operations_per_replica(decomposition.components) <= affordable) break;
    decomposition.agreements.clear();
    for (Component& component : decomposition.components) component.blocks = {};
  }
  for (int node = 0; node < node_count; ++node) {
    if (!tied_by_pairs(holders[node])) {
      add_agreement(decomposition, holders[node], std::array{node});
    }
  }
  return decomposition;
}

}  // namespace dualfield::graph
