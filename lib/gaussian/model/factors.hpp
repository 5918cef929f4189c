#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "graph/hypergraph.hpp"

namespace dualfield::gaussian {

/// An entry of a row on its way to another rank.
struct FactorTerm {
  double value;
  int name;
  int terms_left;  ///< In its row.
};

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

  /// Packs a row, and unpacks some. The functions go from a node to its name, and back.
  template <class Name>
  void append_terms(int edge, const Name& name_of, std::vector<FactorTerm>& terms) const {
    const auto scope = graph.edges[edge];
    for (int i = 0; i < count_of(scope); ++i)
      terms.push_back({row(edge)[i], name_of(scope[i]), count_of(scope) - 1 - i});
  }
  template <class Node>
  void add_terms(std::span<const FactorTerm> terms, Node node_of) {
    std::vector<int> scope;
    for (const FactorTerm& term : terms) {
      scope.push_back(node_of(term.name));
      values.push_back(term.value);
      if (term.terms_left > 0) continue;
      graph.edges.push_back(scope);
      scope.clear();
    }
  }
};

}  // namespace dualfield::gaussian
