#pragma once

#include "dualfield/gaussian/estimate.hpp"

namespace dualfield::gaussian {

/// Runs the exact or the tiled method, by their predicted time and memory, within some seconds or
/// 0 for no limit. It fills in the result as it goes.
void estimate_automatically(const GaussianModel& model, const EstimateOptions& options,
                            double seconds, GaussianResult& result);

}  // namespace dualfield::gaussian
