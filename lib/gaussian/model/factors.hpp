#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "graph/hypergraph.hpp"

namespace dualfield::gaussian {

/// Rows b of a sparse matrix B. Each is the semidefinite term b b' of J on the row's scope.
struct FactorRows {
  graph::Hypergraph graph;
  std::vector<double> values;  ///< Parallel to the items of graph.edges.

  [[nodiscard]] std::span<const double> row(int edge) const {
    return {values.data() + graph.edges.start(edge), graph.edges[edge].size()};
  }
  /// Calls visit(other node, a, b) for each term a b in a node's column of B'B, given its edges.
  template <class Visit>
  void for_each_product(int node, std::span<const int> edges, Visit visit) const {
    for (const int edge : edges) {
      const auto scope = graph.edges[edge];
      const auto entries = row(edge);
      const double weight = entries[std::ranges::find(scope, node) - scope.begin()];
      for (int i = 0; i < count_of(scope); ++i) visit(scope[i], weight, entries[i]);
    }
  }

  void add(std::span<const int> scope, std::span<const double> coefficients) {
    graph.edges.push_back(scope);
    values.insert(values.end(), coefficients.begin(), coefficients.end());
  }
};

}  // namespace dualfield::gaussian
