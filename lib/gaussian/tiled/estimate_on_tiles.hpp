#pragma once

#include "gaussian/tiled/problem.hpp"

namespace dualfield::tiled {

/// Bounds that another method may give before any tile is made. It returns the nodes that its
/// largest piece had, or 0 if it left the bounds as they were.
using FirstPass = std::function<int(Vector& lower, Vector& upper)>;

/// The mean and then the bounds, under the problem's options.
///
/// Every variance is bounded on one tiling after another, and each node keeps its best. A round of
/// shifted tilings is followed, if need be, by rounds with finer patches around the nodes that
/// still miss the tolerance.
GaussianResult estimate_on_tiles(const Problem& problem, const FirstPass& first_pass);

}  // namespace dualfield::tiled
