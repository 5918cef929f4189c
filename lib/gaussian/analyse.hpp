#pragma once

#include <memory>

#include "gaussian/model/posterior.hpp"

namespace dualfield::gaussian {

/// The posterior of models with this one's pattern, under any method but `automatic`. The methods
/// that bound the variances aim at `variance_tolerance`, and need each model's factors. The exact
/// method stays in double precision, since a J that is assembled in it has no more digits.
std::unique_ptr<Posterior> analyse(const GaussianModel& model,
                                   GaussianMethod method = GaussianMethod::exact,
                                   double variance_tolerance = 0);

}  // namespace dualfield::gaussian
