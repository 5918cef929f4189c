#pragma once

#include "gaussian/tiled/problem.hpp"

namespace dualfield::tiled {

/// The mean and then the bounds, under the problem's options.
GaussianResult estimate_on_tiles(const Problem& problem);

}  // namespace dualfield::tiled
