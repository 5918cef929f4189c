#pragma once

#include <functional>

#include "dualfield/gaussian/result.hpp"
#include "gaussian/model/model_data.hpp"

/// What every method does to its result.
namespace dualfield::gaussian {

/// Adds a clause to the shortfall, so that the result has not converged.
void add_shortfall(GaussianResult& result, const std::string& clause);

/// Takes the mean from an iteration of at most `most_steps`, and says why if it stopped short.
void keep_mean(MeanResult mean, int most_steps, GaussianResult& result, const Ranks& ranks = {});

/// Sets the gap of the bounds, and whether the result has converged. `cause` is why it may not
/// have.
void judge_bounds(double variance_tolerance, const std::string& cause, GaussianResult& result,
                  const Ranks& ranks = {});

/// Turns exact variances into bounds, given their error estimate.
void allow_for_error(const ModelData& model, double error, GaussianResult& result);

/// Runs a method under a time limit, or none if that is 0. If the method has to be stopped, the
/// result keeps the mean and the bounds that it had left there, and says what it lacks.
GaussianResult within_time_limit(const ModelData& model, double seconds,
                                 const std::function<void(GaussianResult&)>& method);
/// The same for a result with `count` entries.
GaussianResult within_time_limit(const ModelData& model, Index count, double seconds,
                                 const std::function<void(GaussianResult&)>& method);

}  // namespace dualfield::gaussian
