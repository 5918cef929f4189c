#pragma once

#include <memory>

#include "gaussian/model/posterior.hpp"

namespace dualfield::gaussian {

/// A method but `automatic`, and what is asked of it if it bounds the variances.
struct MethodChoice {
  GaussianMethod method = GaussianMethod::exact;
  double variance_tolerance = 0;
  double failure_probability = 0;
};

/// The posterior of models with this one's pattern. The methods that bound the variances need each
/// model's factors. The exact method stays in double precision, since a J that is assembled in it
/// has no more digits.
std::unique_ptr<Posterior> analyse(const GaussianModel& model, const MethodChoice& choice = {});

}  // namespace dualfield::gaussian
