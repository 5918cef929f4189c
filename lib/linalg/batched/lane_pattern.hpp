#pragma once

#include <cstddef>
#include <vector>

#include "graph/hypergraph.hpp"

namespace dualfield::linalg {

/// The entries of one triangle of a symmetric matrix. Repeated entries add up. The private
/// variables, which are eliminated, are numbered before the shared ones, which remain.
struct LanePattern {
  struct Entry {
    int row;
    int column;
    bool operator==(const Entry&) const = default;
  };
  int private_count = 0;
  int shared_count = 0;
  std::vector<Entry> entries;

  /// Its graph, with one spare shared variable, so that there is a root even if none is shared.
  [[nodiscard]] graph::Hypergraph couplings() const;
  /// An order of that graph, from one of the private variables.
  [[nodiscard]] std::vector<int> completed(std::vector<int> order) const;

  [[nodiscard]] std::size_t hash() const;
  bool operator==(const LanePattern&) const = default;
};

/// An elimination order of a pattern's private variables.
struct LaneOrder {
  std::vector<int> variables;
  double operations = 0;  ///< The sum over the factor's columns of their lengths squared.
};

/// The number of `matrices` with this pattern decides how hard to look.
LaneOrder find_order(const LanePattern& pattern, int matrices);

/// The first of some orders, which were found for other patterns with as many private variables,
/// that is about as good on this one. Null if none is.
const LaneOrder* fitting_order(const LanePattern& pattern, std::span<const LaneOrder> known);

}  // namespace dualfield::linalg
