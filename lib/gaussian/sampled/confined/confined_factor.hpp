#pragma once

#include <optional>

#include "gaussian/sampled/confined/confined_space.hpp"
#include "linalg/multifrontal/multifrontal_factor.hpp"
#include "linalg/multifrontal/recomputation.hpp"

namespace dualfield::sampled {

constexpr const char* sampled_job = "the sampled method";

/// The factor of a confined model. That is definite if J is, so a bad pivot throws
/// NotPositiveDefinite. If L does not fit in memory, each answer factors again in pieces.
class ConfinedFactor {
 public:
  /// It leaves room for `working_bytes`, and holds no L larger than `most_bytes`. Throws
  /// OutOfMemory before it allocates.
  ConfinedFactor(ConfinedSpace space, double working_bytes, double most_bytes = HUGE_VAL,
                 const char* job = sampled_job);

  [[nodiscard]] const ConfinedSpace& space() const { return space_; }
  [[nodiscard]] bool holds_factor() const { return whole_.has_value(); }
  [[nodiscard]] double held_bytes() const {
    return space_.bytes() + (whole_ ? whole_->panel_bytes() : pieces_->bytes());
  }

  /// In one process it may run in several threads at once. Returns this rank's part of the log
  /// determinant.
  double answer(const linalg::Questions<double>& questions) const;

 private:
  [[nodiscard]] linalg::FrontVisitor<double> entries() const;
  [[nodiscard]] double checked(const linalg::Pivots& pivots) const;

  ConfinedSpace space_;
  std::optional<linalg::MultifrontalFactor<double>> whole_;
  std::optional<linalg::Recomputation> pieces_;
  double log_determinant_ = 0;
};

}  // namespace dualfield::sampled
