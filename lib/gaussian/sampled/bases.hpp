#pragma once

#include "gaussian/sampled/sampler/cycle.hpp"

namespace dualfield::sampled {

/// What a confined model is made for. It decides how tight bounds are, and never whether they hold.
struct Aim {
  std::vector<char> wanted;
  Vector variances;     ///< Rough ones.
  double missed_share;  ///< What the model may miss of a wanted node's variance.
  int solver_steps;     ///< Cycles for a rough solve.
  /// The patches may take this many times the work of the tiles.
  double patch_work = HUGE_VAL;

  /// Each model leaves these for the next: the rank of a large face, and how many times larger a
  /// singular value had to be, to keep to that work.
  int expected_rank = 64;
  double coarsening = 1;
};

/// The model whose patches hold the leading singular vectors of J^-1 times noise at the nodes that
/// these cuts serve.
ConfinedSpace confine(const Cycle& cycle, const Cuts& cuts, Aim& aim, RandomStream random);

}  // namespace dualfield::sampled
