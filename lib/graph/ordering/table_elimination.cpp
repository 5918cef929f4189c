#include "graph/ordering/table_elimination.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <queue>
#include <unordered_set>

#include "graph/breadth_first.hpp"
#include "support/context.hpp"
#include "support/random.hpp"

namespace dualfield::graph {
namespace {

// Pairs of nodes: a bit for each while that is small, and otherwise a hash table.
class PairSet {
 public:
  explicit PairSet(int node_count)
      : count_(node_count), bits_(node_count <= 8192 ? count_ * count_ : 0) {}

  [[nodiscard]] bool contains(int a, int b) const {
    return bits_.empty() ? hashed_.contains(key(a, b)) : bits_[key(a, b)];
  }
  void insert(int a, int b) {
    if (bits_.empty()) {
      hashed_.insert(key(a, b));
    } else {
      bits_[key(a, b)] = true;
    }
  }

 private:
  [[nodiscard]] std::size_t key(int a, int b) const {
    return std::min(a, b) * count_ + std::max(a, b);
  }

  std::size_t count_;
  std::vector<bool> bits_;
  std::unordered_set<std::size_t> hashed_;
};

// The graph as eliminations change it. Removed nodes leave their neighbours' lists lazily, so that
// a hub is not scanned for each of its neighbours.
class ShrinkingGraph {
 public:
  ShrinkingGraph(const Adjacency& graph, std::span<const int> states)
      : lists_(graph.size()), gone_(graph.size(), false), edges_(graph.size()) {
    for (const int count : states) own_bits_.push_back(std::log2(count));
    clique_bits_ = own_bits_;
    for (int node = 0; node < graph.size(); ++node) {
      lists_[node].reserve(2 * graph[node].size());
    }
    for (int node = 0; node < graph.size(); ++node) {
      for (const int other : graph[node]) {
        if (other > node) join(node, other);
      }
    }
  }

  [[nodiscard]] bool is_gone(int node) const { return gone_[node]; }
  [[nodiscard]] double clique_bits(int node) const { return clique_bits_[node]; }

  const std::vector<int>& neighbours(int node) {
    std::erase_if(lists_[node], [&](int other) { return gone_[other]; });
    return lists_[node];
  }

  // The missing edges among a node's neighbours, weighted by their ends' states.
  double fill(int node) {
    double total = 0;
    for_each_missing_edge(node, [&](int a, int b) { total += own_bits_[a] * own_bits_[b]; });
    return total;
  }

  void remove(int node) {
    gone_[node] = true;
    for (const int other : neighbours(node)) clique_bits_[other] -= own_bits_[node];
  }

  // Also lists the nodes whose fill the new edges change, if asked to.
  void eliminate(int node, std::vector<int>* affected = nullptr) {
    remove(node);
    for_each_missing_edge(node, [&](int a, int b) {
      join(a, b);
      if (affected == nullptr) return;
      if (lists_[a].size() > lists_[b].size()) std::swap(a, b);
      for (const int other : lists_[a]) {
        if (!gone_[other] && other != b && edges_.contains(other, b)) affected->push_back(other);
      }
    });
  }

 private:
  template <class Visit>
  void for_each_missing_edge(int node, Visit visit) {
    const std::vector<int>& around = neighbours(node);
    for (int i = 0; i < count_of(around); ++i) {
      for (int j = 0; j < i; ++j) {
        if (!edges_.contains(around[i], around[j])) visit(around[i], around[j]);
      }
    }
  }

  void join(int a, int b) {
    edges_.insert(a, b);
    lists_[a].push_back(b);
    lists_[b].push_back(a);
    clique_bits_[a] += own_bits_[b];
    clique_bits_[b] += own_bits_[a];
  }

  std::vector<std::vector<int>> lists_;
  std::vector<bool> gone_;
  PairSet edges_;
  std::vector<double> own_bits_;
  std::vector<double> clique_bits_;  // log2 of the table that eliminating the node would make.
};

// Nodes by a score that changes. Stale entries are skipped.
class ScoreQueue {
 public:
  explicit ScoreQueue(int node_count) : scores_(node_count) {}

  void set(int node, double score) { queue_.emplace(scores_[node] = score, node); }

  // The node with the lowest score, or -1.
  int pop(const ShrinkingGraph& graph) {
    while (!queue_.empty()) {
      const auto [score, node] = queue_.top();
      queue_.pop();
      if (!graph.is_gone(node) && score == scores_[node]) return node;
    }
    return -1;
  }

 private:
  using Entry = std::pair<double, int>;
  std::vector<double> scores_;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
};

std::vector<double> random_shares(int count, unsigned seed) {
  SearchDraws random = search_draws(seed);
  std::vector<double> shares(count);
  for (double& share : shares) share = random.uniform();
  return shares;
}

std::optional<TableOrder> least_fill_order(ShrinkingGraph graph, int count, double most_entries,
                                           unsigned seed) {
  const double most_bits = std::log2(most_entries);
  const std::vector<double> noise = random_shares(count, seed);
  ScoreQueue queue(count);
  const auto rescore = [&](int node) {
    const double bits = graph.clique_bits(node);
    queue.set(node, bits > most_bits
                        ? HUGE_VAL
                        : graph.fill(node) * (1 + 0.2 * noise[node]) + 0.01 * (bits + noise[node]));
  };
  for (int node = 0; node < count; ++node) rescore(node);
  TableOrder result;
  std::vector<int> affected;
  for (int node = 0; (node = queue.pop(graph)) >= 0;) {
    checkpoint(count_of(result.order));
    result.entries += std::exp2(graph.clique_bits(node));
    if (result.entries > most_entries) return std::nullopt;
    result.order.push_back(node);
    affected = graph.neighbours(node);
    graph.eliminate(node, &affected);
    sort_unique(affected);
    for (const int other : affected) rescore(other);
  }
  return result;
}

std::optional<TableOrder> priced(ShrinkingGraph graph, std::vector<int> order,
                                 double most_entries) {
  double entries = 0;
  for (const int node : order) {
    entries += std::exp2(graph.clique_bits(node));
    if (entries > most_entries) return std::nullopt;
    graph.eliminate(node);
  }
  return TableOrder{std::move(order), entries};
}

// Each connected part by distance from a far corner, backwards. On a grid that sweeps diagonals.
std::vector<int> wavefront_order(const Adjacency& graph) {
  BreadthFirst search(graph);
  std::vector<bool> placed(graph.size(), false);
  std::vector<int> order;
  for (int node = 0; node < graph.size(); ++node) {
    if (placed[node]) continue;
    const int corner = search.nearest(std::array{node}).back();
    for (const int member : search.nearest(std::array{corner})) {
      placed[member] = true;
      order.push_back(member);
    }
  }
  std::ranges::reverse(order);
  return order;
}

}  // namespace

std::optional<TableOrder> cheap_table_order(const Adjacency& graph, std::span<const int> states,
                                            double most_entries, int attempts, unsigned seed) {
  const ShrinkingGraph start(graph, states);
  std::optional<TableOrder> best;
  const auto keep = [&](std::optional<TableOrder> found) {
    if (!found) return;
    most_entries = found->entries;
    best = std::move(found);
  };
  // Another attempt costs about as much as this many entries.
  const auto worth_more = [&] { return !best || best->entries > 5000.0 * graph.size(); };
  for (int attempt = 0; attempt < attempts && worth_more(); ++attempt) {
    keep(least_fill_order(start, graph.size(), most_entries, seed + attempt));
  }
  if (worth_more()) keep(priced(start, wavefront_order(graph), most_entries));
  if (worth_more()) keep(priced(start, first_indices(graph.size()), most_entries));
  return best;
}

std::vector<int> thin_subgraph_order(const Adjacency& graph, std::span<const int> states,
                                     double largest_table, unsigned seed) {
  ShrinkingGraph shrinking(graph, states);
  const std::vector<double> noise = random_shares(graph.size(), seed);
  ScoreQueue queue(graph.size());
  const auto score = [&](int node) { return shrinking.clique_bits(node) + 1.5 * noise[node]; };
  for (int node = 0; node < graph.size(); ++node) queue.set(node, score(node));
  std::vector<int> order;
  for (int node = 0; (node = queue.pop(shrinking)) >= 0;) {
    const std::vector<int>& around = shrinking.neighbours(node);
    if (around.empty() || shrinking.clique_bits(node) <= std::log2(largest_table) + 1e-9) {
      shrinking.eliminate(node);
      order.push_back(node);
    } else {
      // Leaving out its most crowded neighbour helps the most other nodes too.
      node = std::ranges::max(around, {}, score);
      shrinking.remove(node);
    }
    for (const int other : shrinking.neighbours(node)) queue.set(other, score(other));
  }
  return order;
}

}  // namespace dualfield::graph
