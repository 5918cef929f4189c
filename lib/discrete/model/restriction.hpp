#pragma once

#include <functional>

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

/// A subset of each variable's labels. Variables that keep two or more are free, and are the
/// variables of the restricted model.
class Restriction {
 public:
  /// No list may be empty.
  explicit Restriction(IndexLists kept);
  static Restriction of_nothing(std::span<const int> labels);

  [[nodiscard]] std::span<const int> kept(int variable) const { return kept_[variable]; }
  [[nodiscard]] const std::vector<int>& free_variables() const { return free_; }

  /// The variable's number in the restricted model, or -1.
  [[nodiscard]] int renumbered(int variable) const { return renumbered_[variable]; }

  /// The label's number in the restricted model, or -1.
  [[nodiscard]] int position(int variable, int label) const;

  /// This restriction on its first variables alone, or with more variables that keep all their
  /// labels.
  [[nodiscard]] Restriction of_first(int count) const;
  [[nodiscard]] Restriction extended(std::span<const int> labels) const;

  /// This restriction followed by one of the restricted model.
  [[nodiscard]] Restriction then(const Restriction& next) const;

  /// An assignment of the restricted model as one of the whole, and back if it lies within.
  [[nodiscard]] Assignment expand(const Assignment& restricted) const;
  [[nodiscard]] std::optional<Assignment> contract(const Assignment& whole) const;

  using TableSource =
      std::function<std::span<const double>(int factor, std::vector<double>& scratch)>;

  /// The restricted model in normal form: factor v is variable v's own, and scopes are distinct.
  /// It also gets a table of zeros on each `extra` scope. `tables` replaces the factors' own.
  [[nodiscard]] FactorGraph apply(const FactorGraph& factors, const IndexLists& extra = {},
                                  const TableSource& tables = {}) const;

 private:
  [[nodiscard]] IndexLists restricted_scopes(const FactorGraph& factors,
                                             const IndexLists& extra) const;
  void add_table(const FactorGraph& from, int factor, std::span<const double> table, double* sum,
                 TableSlicer& slicer) const;

  IndexLists kept_;
  std::vector<int> free_;
  std::vector<int> renumbered_;
};

}  // namespace dualfield::discrete
