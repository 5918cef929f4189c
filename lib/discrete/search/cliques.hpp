#pragma once

#include "discrete/search/dual.hpp"

namespace dualfield::discrete {

/// Some labels of each of some variables, such that tables forbid any two of the variables to take
/// them. Pairs alone let each do so with a chance of a half.
struct Clique {
  std::vector<int> variables;  ///< They rise.
  IndexLists labels;

  bool operator==(const Clique&) const = default;

  /// Adds a variable that tells which member takes its labels, and whose last label says none. In
  /// the dual, that makes their chances sum to at most 1.
  void add_selector(FactorGraph& factors) const;
  [[nodiscard]] int selector_label(const Assignment& assignment) const;
};

/// Cliques of the pairs that `constraints` forbid, whose chances under the dual sum to over 1.
/// Their selectors' tables have at most `most_entries` in all. The dual may have further variables.
std::vector<Clique> violated_cliques(const FactorGraph& constraints, const Dual& dual,
                                     double temperature, double most_entries);

}  // namespace dualfield::discrete
