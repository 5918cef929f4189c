#pragma once

#include "gaussian/model/constraints.hpp"

namespace dualfield::gaussian {

/// The diagonal of J, with its largest entry at the nodes that only constraints hold.
Vector node_stiffnesses(const Vector& diagonal, const Ranks& ranks = {});

/// J given A x = e as one symmetric matrix, whose inverse holds the covariance on the nodes:
///
///     [ J + U W U'   A'   -U W ]   the nodes x
///     [ A            0     0   ]   a multiplier for each constraint
///     [ -W U'        0     W   ]   an anchor for each pin.
///
/// J may be singular where A x is not zero. So a few nodes are pinned: springs of stiffness W tie
/// them to anchors. With the anchors held the first block is definite, and eliminating the anchors
/// takes the springs away again. No jitter is added, so the result is exact.
struct SaddlePoint {
  /// Pins one node for each constraint.
  explicit SaddlePoint(const LinearConstraints& given, const Share& share = {})
      : constraints(given, share), pins(constraints.pivots), ranks(share) {}

  [[nodiscard]] int node_count() const { return static_cast<int>(constraints.columns.rows()); }
  [[nodiscard]] int first_anchor() const { return node_count() + constraints.size(); }
  [[nodiscard]] int size() const { return first_anchor() + count_of(pins); }

  /// A spring is as stiff as its node's diagonal entry, so adding it rounds nothing.
  [[nodiscard]] Vector stiffnesses(const SparseMatrix& information) const;
  /// Among several ranks, each gets its own terms, and its ghosts' rows follow those of its nodes.
  [[nodiscard]] SparseMatrix matrix(const SparseMatrix& information) const;
  /// For each multiplier and anchor, what turns the residual of its row into a force like those on
  /// the nodes. For a constraint a'x = e that is |diag(J) a|.
  [[nodiscard]] Vector residual_weights(const SparseMatrix& information) const;
  /// (h, e, 0).
  [[nodiscard]] Vector right_side(const VectorView& potential) const;

  IndependentConstraints constraints;
  std::vector<int> pins;
  Ranks ranks;
};

}  // namespace dualfield::gaussian
