#pragma once

#include "gaussian/model/checkpoint.hpp"
#include "gaussian/tiled/problem.hpp"

namespace dualfield::tiled {

/// Bounds that another method may give before any tile is made. It returns the nodes that its
/// largest piece had, or 0 if it left the bounds as they were.
using FirstPass = std::function<int(Vector& lower, Vector& upper)>;

/// Why refinement ended before every node met the tolerance.
struct EarlyEnd {
  std::string cause = "rounding allows no narrower bounds";
  bool for_memory = false;
};

/// Gives the result its bounds and tilings, even if the Run stops. The tolerance is on each
/// variance plus its offset, if there are any.
///
/// Every variance is bounded on one tiling after another, and each node keeps its best. A round of
/// shifted tilings is followed, if need be, by rounds with finer patches around the nodes that
/// still miss the tolerance.
///
/// With a checkpoint, it goes on from any bounds there, and saves its own after each tiling and
/// when the Run stops.
EarlyEnd bound_on_tiles(const Problem& problem, const FirstPass& first_pass, const Vector& offsets,
                        const gaussian::Checkpoint* checkpoint, GaussianResult& result);

}  // namespace dualfield::tiled
