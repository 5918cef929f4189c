#pragma once

#include "gaussian/sampled/confined/confined_factor.hpp"

namespace dualfield::sampled {

/// The exact method on several ranks. Each rank's nodes are one tile, and no separator is confined,
/// so the confined model is J itself.
ConfinedSpace unconfined_space(const UnitModel& model);

/// What its factor tells of the unit model.
struct WholeInverse {
  /// Throws NotPositiveDefinite if rounding leaves no digit.
  explicit WholeInverse(const ConfinedFactor& factor);

  Vector variances;
  double allowance = 0;        ///< The relative error that rounding may have given one.
  double log_determinant = 0;  ///< Of J.
};

}  // namespace dualfield::sampled
