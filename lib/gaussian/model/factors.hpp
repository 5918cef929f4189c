#pragma once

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
  void add(std::span<const int> scope, std::span<const double> coefficients) {
    graph.edges.push_back(scope);
    values.insert(values.end(), coefficients.begin(), coefficients.end());
  }
};

}  // namespace dualfield::gaussian
