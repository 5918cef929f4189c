#pragma once

#include <functional>

#include "spatial/fit/survey_model.hpp"

namespace dualfield::spatial {

struct Optimum {
  Parameters parameters;
  Matrix covariance;  ///< Of the free slots: the inverse of their information.
  double value = 0;
  int evaluations = 0;
  bool converged = false;
};

/// Derivatives are only needed where the value is below the ceiling. It may throw
/// NotPositiveDefinite, which turns the search away from that point.
using Objective = std::function<Evaluation(const Parameters&, double ceiling)>;

/// Minimizes over the plan's free slots and within its bounds, in rounds. Each starts with a damped
/// Newton step on the average information, and corrects that by BFGS over a few more steps.
Optimum minimize(const Objective& objective, const Plan& plan, const FillOptions& options);

}  // namespace dualfield::spatial
