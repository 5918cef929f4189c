#pragma once

#include "gaussian/sampled/sampler/samples.hpp"

namespace dualfield::sampled {

/// The first groups of samples steer the tilings, and so cannot bound what those miss.
constexpr int pilot_groups = 2;

/// A confined model's M_ii, and the squares of e = (I - M J) x summed over the samples x. If those
/// had the covariance J^-1, then e would have J^-1 - M, which is what the model misses.
struct Measurement {
  static Measurement blank(Index nodes) {
    return {Vector::Zero(nodes), Vector::Zero(nodes), Vector::Zero(nodes)};
  }

  Vector confined;
  Vector pilot_squares;
  Vector squares;  ///< Over the other samples. NaN where there was no time to measure.
};

/// For M = 0.
Measurement measure(const UnitModel& model, const Samples& samples);
/// Its entries hold only at the given nodes. Throws as ConfinedFactor does.
Measurement measure(ConfinedSpace space, const Samples& samples, const std::vector<char>& nodes);

}  // namespace dualfield::sampled
