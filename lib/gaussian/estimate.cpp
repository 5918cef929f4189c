#include "dualfield/gaussian/estimate.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/input_checks.hpp"
#include "gaussian/model_data.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

GaussianResult estimate_exactly(const GaussianModel& model, const ExactOptions& options,
                                const char* reason) {
  const ExactSolver solver(model, options);
  GaussianResult result;
  result.method = GaussianMethod::exact;
  result.reason = reason;
  result.mean = solver.mean();
  result.residual = gaussian::relative_residual(gaussian::ModelData::of(model), result.mean);
  result.variance_lower = result.variance_upper = solver.variances();
  result.variance_gap = 0;
  result.log_determinant = solver.log_determinant();
  result.converged = true;
  return result;
}

GaussianResult estimate_automatically(const GaussianModel& model, const EstimateOptions& options) {
  std::string shortage;
  try {
    return estimate_exactly(model, options.exact, "the factor fits in memory");
  } catch (const OutOfMemory& error) {
    shortage = error.what();
  }
  try {
    GaussianResult result = RelaxationSolver(model, options.relaxation).solve();
    result.reason = shortage;
    result.converged = result.converged && result.variance_gap <= options.variance_tolerance;
    return result;
  } catch (const NoValidSplit& error) {
    throw OutOfMemory(text(shortage, ", and ", error.what()));
  } catch (const OutOfMemory& error) {
    throw OutOfMemory(text(shortage, ", and ", error.what()));
  }
}

}  // namespace

GaussianResult estimate(const GaussianModel& model, const EstimateOptions& options) {
  gaussian::check_not_negative(options.variance_tolerance, "the variance tolerance");
  switch (options.method) {
    case GaussianMethod::automatic:
      return estimate_automatically(model, options);
    case GaussianMethod::exact:
      return estimate_exactly(model, options.exact, "the exact method was asked for");
    case GaussianMethod::relaxation:
      return RelaxationSolver(model, options.relaxation).solve();
    case GaussianMethod::multiscale: {
      RelaxationOptions in_levels = options.relaxation;
      if (!in_levels.multiscale) in_levels.multiscale.emplace();
      return RelaxationSolver(model, in_levels).solve();
    }
  }
  throw InvalidInput("the method is not one of GaussianMethod's values");
}

}  // namespace dualfield
