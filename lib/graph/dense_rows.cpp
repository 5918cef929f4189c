#include "graph/dense_rows.hpp"

#include <cmath>

#include "support/index_lists.hpp"

namespace dualfield::graph {

std::vector<int> dense_rows(int node_count, const std::function<Index(int)>& degree,
                            const Ranks& ranks) {
  const int total = ranks.sum(node_count);
  double mean = 0;
  for (int node = 0; node < node_count; ++node) mean += static_cast<double>(degree(node)) / total;
  std::vector<int> dense = first_indices(node_count);
  const auto keep_above = [&](double least) {
    std::erase_if(dense, [&](int node) { return static_cast<double>(degree(node)) <= least; });
  };
  keep_above(std::max(50.0, 10 * ranks.sum(mean)));
  if (ranks.sum(count_of(dense)) > most_dense_rows) keep_above(10 * std::sqrt(total));
  dense.shrink_to_fit();
  return dense;
}

}  // namespace dualfield::graph
