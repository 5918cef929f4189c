#pragma once

#include "gaussian/model/model_data.hpp"

namespace dualfield::gaussian {

/// Constraints without their redundant rows, by sparse Gaussian elimination in the order given.
struct IndependentConstraints {
  /// Throws InvalidInput for a row that contradicts the earlier ones, or that is so near their span
  /// that rounding could explain the difference. Among several ranks, each row costs a few messages
  /// for each earlier one.
  explicit IndependentConstraints(const LinearConstraints& given, const Share& share = {});

  [[nodiscard]] int size() const { return count_of(pivots); }

  SparseMatrix columns;  ///< A', with a column for each row that is kept.
  Vector values;
  /// A node for each row, on which A is not singular. So if A spans the null space of J, as in an
  /// intrinsic model, J is definite without these nodes. -1 stands for one of another rank.
  std::vector<int> pivots;
  std::vector<int> fixed_nodes;  ///< Some of those whose value A x = e settles.
  /// The rows after elimination, as columns. They have the same Gram determinant as A's.
  SparseMatrix echelon;
};

}  // namespace dualfield::gaussian
