#pragma once

#include <boost/pending/disjoint_sets.hpp>
#include <vector>

#include "support/index_lists.hpp"

namespace dualfield::graph {

/// The connected components of a graph whose edges arrive one by one.
class ConnectedParts {
 public:
  explicit ConnectedParts(int node_count) : sets_(node_count), node_count_(node_count) {}

  void join(int node, int other) { sets_.union_set(node, other); }

  /// Each part's nodes in rising order, with the parts ordered by their first.
  [[nodiscard]] IndexLists members() {
    std::vector<int> of_root(node_count_, -1);
    std::vector<int> labels(node_count_);
    int count = 0;
    for (int node = 0; node < node_count_; ++node) {
      int& label = of_root[sets_.find_set(node)];
      if (label < 0) label = count++;
      labels[node] = label;
    }
    return IndexLists::grouped(labels, count);
  }

 private:
  boost::disjoint_sets_with_storage<> sets_;
  int node_count_;
};

}  // namespace dualfield::graph
