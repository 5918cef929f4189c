#pragma once

#include "gaussian/tiled/problem.hpp"

namespace dualfield::tiled {

/// Bounds every variance on one tiling after another, and keeps each node's best. A round of
/// shifted tilings is followed, if need be, by rounds with finer patches around the nodes that
/// still miss the tolerance. Sets the result's bounds, gap and tilings, and adds to its shortfall.
void bound_variances(const Problem& problem, const Deadline& deadline, GaussianResult& result);

}  // namespace dualfield::tiled
