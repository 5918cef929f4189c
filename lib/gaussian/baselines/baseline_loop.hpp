#pragma once

#include <optional>

#include "dualfield/errors.hpp"
#include "dualfield/gaussian/baselines.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/model_data.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"

namespace dualfield::gaussian {

/// Runs `iterate(result)`, which advances the mean and the variances. It returns the largest
/// relative change of a variance, or nothing if it broke down and left the result alone.
template <class Iterate>
BaselineResult run_baseline(const ModelData& model, const BaselineOptions& options,
                            Iterate iterate) {
  constexpr double runaway_growth = 1e12;
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.max_iterations, "the iteration limit");
  if (options.check_every < 1) throw InvalidInput("check_every must be 1 or more");
  const Stage stage("iterating");
  BaselineResult result;
  result.mean = Vector::Zero(model.node_count());
  while (result.iterations < options.max_iterations &&
         result.status == BaselineStatus::unfinished) {
    checkpoint();
    const std::optional<double> change = iterate(result);
    if (!change) {
      result.status = BaselineStatus::diverged;
      break;
    }
    ++result.iterations;
    if (result.iterations % options.check_every != 0 &&
        result.iterations < options.max_iterations) {
      continue;
    }
    const double residual = relative_residual(model, result.mean);
    if (std::max(residual, *change) <= options.tolerance) result.status = BaselineStatus::converged;
    if (!(residual < runaway_growth)) result.status = BaselineStatus::diverged;
    if (options.on_iteration && options.on_iteration(result) == Control::stop) break;
  }
  return result;
}

}  // namespace dualfield::gaussian
