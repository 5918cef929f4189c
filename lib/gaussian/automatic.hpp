#pragma once

#include "dualfield/gaussian/estimate.hpp"

namespace dualfield::gaussian {

/// Runs the exact or the tiled method, by their predicted time and memory.
GaussianResult estimate_automatically(const GaussianModel& model, const EstimateOptions& options);

}  // namespace dualfield::gaussian
