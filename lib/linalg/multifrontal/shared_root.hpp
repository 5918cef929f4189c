#pragma once

#include "ranks/ranks.hpp"

namespace dualfield::linalg {

/// What lies above a rank's assembly tree. The tree has one root, whose separator holds the
/// variables that the rank shares. Their Schur complements meet in a SharedFactor.
class SharedRoot {
 public:
  /// Collective. The variables are in the order of that separator.
  SharedRoot(const Ranks& ranks, std::vector<SharedVariable> variables);

  [[nodiscard]] const Ranks& ranks() const { return ranks_; }
  [[nodiscard]] double bytes() const { return factor_->bytes(); }
  [[nodiscard]] double log_determinant() const { return factor_->log_determinant(); }

  /// Nothing on success. Else the position of a bad pivot, or -1 if only other ranks have it.
  [[nodiscard]] std::optional<int> factor(Buffer complement);
  /// As SharedFactor has them.
  void solve(double* columns, int count, bool is_noise) const;
  [[nodiscard]] Buffer inverse() const;

 private:
  Ranks ranks_;
  std::vector<SharedVariable> variables_;
  std::unique_ptr<SharedFactor> factor_;
};

}  // namespace dualfield::linalg
