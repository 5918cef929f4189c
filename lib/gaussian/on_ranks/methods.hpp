#pragma once

#include "dualfield/gaussian/estimate.hpp"

namespace dualfield::gaussian {

/// Runs the method of the options on a model that several ranks share, or chooses one. It fills in
/// the result as it goes, within some seconds or 0 for no limit.
void estimate_on_ranks(const GaussianModel& model, const EstimateOptions& options, double seconds,
                       GaussianResult& result);

/// Under which SampledMethod::use_whole_factor() does what the options ask of the exact method.
SampledOptions whole_factor_options(const EstimateOptions& options);

}  // namespace dualfield::gaussian
