#pragma once

#include "gaussian/tiled/problem.hpp"

namespace dualfield::gaussian {

/// The tiled method as users get it: quadrature where that applies, and tiles for what it leaves.
GaussianResult estimate_tiled(const tiled::Problem& problem);

}  // namespace dualfield::gaussian
