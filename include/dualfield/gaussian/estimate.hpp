#pragma once

#include "dualfield/export.hpp"
#include "dualfield/gaussian/exact.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/relaxation.hpp"
#include "dualfield/gaussian/result.hpp"

namespace dualfield {

struct EstimateOptions {
  GaussianMethod method = GaussianMethod::automatic;

  /// An `automatic` run has converged only if its variance_gap is within this.
  double variance_tolerance = 0.01;

  ExactOptions exact{};
  RelaxationOptions relaxation{};
};

/// The mean of a model, and every variance or bounds on it. Throws what the chosen solver throws.
DUALFIELD_EXPORT GaussianResult estimate(const GaussianModel& model,
                                         const EstimateOptions& options = {});

}  // namespace dualfield
