#pragma once

#include <map>
#include <span>
#include <vector>

#include "discrete/tables/table_kernels.hpp"
#include "support/index_lists.hpp"

namespace dualfield::discrete {

/// A map from the entries of a table to those of a marginal: of some of its variables, or of any
/// function of them.
struct Projection {
  Projection(std::vector<int> entry_targets, int marginal_size);

  std::vector<int> targets;
  int size;

  /// Where each entry goes when they are laid out in padded rows, under their targets.
  std::vector<int> slots;
  int rows = 0;

  [[nodiscard]] int width() const { return padded_width(size); }
  [[nodiscard]] std::size_t scratch_size() const { return (rows + std::size_t{1}) * width(); }

  /// The marginal at a temperature, which is left in `scratch`.
  std::span<const double> marginal(const double* table, double temperature,
                                   std::vector<double>& scratch) const;

  /// table += change, spread over the entries.
  void add(const double* change, double* table) const;
};

/// Tables of the same shape share their projections.
class ProjectionCache {
 public:
  /// Onto the variables at the given positions of a scope, in that order.
  const Projection& onto(std::span<const int> scope, std::span<const int> labels,
                         std::span<const int> positions);

 private:
  std::map<std::vector<int>, Projection> known_;
  std::vector<int> key_;
};

}  // namespace dualfield::discrete
