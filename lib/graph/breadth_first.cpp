#include "graph/breadth_first.hpp"

#include "support/context.hpp"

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

}  // namespace dualfield::graph
