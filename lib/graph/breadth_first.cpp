#include "graph/breadth_first.hpp"

#include "support/context.hpp"
#include "support/random.hpp"

namespace dualfield::graph {

std::vector<int> BreadthFirst::nearest(std::span<const int> seeds, int most, int radius) {
  for (const int node : found_) distances_[node] = -1;
  found_.assign(seeds.begin(), seeds.end());
  for (const int seed : seeds) distances_[seed] = 0;
  for (int next = 0; next < count_of(found_) && distances_[found_[next]] < radius; ++next) {
    checkpoint(next);
    for (const int neighbour : (*graph_)[found_[next]]) {
      if (count_of(found_) >= most) return found_;
      if (distances_[neighbour] >= 0) continue;
      distances_[neighbour] = distances_[found_[next]] + 1;
      found_.push_back(neighbour);
    }
  }
  return found_;
}

std::vector<int> breadth_first_order(const Adjacency& graph) {
  BreadthFirst search(graph);
  std::vector<int> order;
  std::vector<bool> reached(graph.size(), false);
  for (int seed = 0; seed < graph.size(); ++seed) {
    if (reached[seed]) continue;
    for (const int node : search.nearest(std::array{seed}))
      reached[order.emplace_back(node)] = true;
  }
  return order;
}

double ball_size(const Adjacency& graph, int radius, int most) {
  constexpr int samples = 16;
  if (graph.size() == 0) return 1;
  auto random = probe_draws();
  BreadthFirst search(graph);
  double total = 0;
  for (int sample = 0; sample < samples; ++sample) {
    total += count_of(search.nearest(std::array{random.index(graph.size())}, most, radius));
  }
  return total / samples;
}

}  // namespace dualfield::graph
