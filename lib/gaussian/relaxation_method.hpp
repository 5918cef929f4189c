#pragma once

#include "dualfield/gaussian/relaxation.hpp"

namespace dualfield::gaussian {

/// Relaxation as estimate() runs it: with fixed effects and constraints in a Border, and within
/// some seconds or 0 for no limit. It fills in the result as it goes.
void estimate_by_relaxation(const GaussianModel& model, RelaxationOptions options, double seconds,
                            GaussianResult& result);

}  // namespace dualfield::gaussian
