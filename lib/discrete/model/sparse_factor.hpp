#pragma once

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

/// A table given as a default with exceptions.
class SparseFactor {
 public:
  /// `tuples` has a label for each variable of the scope, for one exception after another. The
  /// scope may be in any order, and may repeat variables. Of equal tuples, the last counts.
  SparseFactor(std::span<const int> scope, double default_value, std::span<const int> tuples,
               std::span<const double> values);

  [[nodiscard]] const std::vector<int>& scope() const { return scope_; }  ///< It rises.
  [[nodiscard]] double value(std::span<const int> assignment) const;

  /// Whether the whole table is small, or would serve the solvers as well as the small tables.
  [[nodiscard]] bool suits_one_table(const FactorGraph& model) const;
  [[nodiscard]] std::vector<double> table(const FactorGraph& model) const;

  /// Adds auxiliary variables, and tables whose maximum over those is this factor. Their size is
  /// in proportion to the exceptions'.
  void add_as_small_tables(FactorGraph& model) const;

 private:
  void add_selector(FactorGraph& model) const;
  void add_clause(int exception, FactorGraph& model) const;

  std::vector<int> scope_;
  double default_value_;
  IndexLists tuples_;  // Distinct, and none has the default value.
  std::vector<double> values_;
};

}  // namespace dualfield::discrete
