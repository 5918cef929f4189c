#pragma once

#include "gaussian/model/checkpoint.hpp"
#include "gaussian/sampled/problem.hpp"

namespace dualfield::sampled {

/// Why the tilings ended before every node met the tolerance.
struct Ending {
  std::string cause = "rounding allows no narrower bounds";
  bool needs_one_tile = false;  ///< Only a factor of all of J can do better.
};

/// A checkpoint to go on from and to keep, if there is one, and what it is to say of this run.
struct Saving {
  const gaussian::Checkpoint* checkpoint = nullptr;
  gaussian::SavedState state{};
};

/// Gives the result its bounds and tilings, even if the Run stops, unless it has no finite bounds
/// by then. The problem has been prepared. The tolerance is on each variance plus its offset, if
/// there are any.
///
/// A round draws samples, and then measures one tiling after another with them. Bounds hold only
/// for a tiling that does not depend on the samples that bound it. So a few pilot samples predict
/// which nodes remain, and the tilings follow them alone. What they overlook is left to a new
/// round.
Ending bound_by_sampling(const Problem& problem, const Vector& offsets, const Saving& saving,
                         GaussianResult& result);

}  // namespace dualfield::sampled
