#include "gaussian/exact_estimate.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/factorization.hpp"
#include "gaussian/input_checks.hpp"
#include "gaussian/model_data.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {

ExactEstimate::ExactEstimate(const GaussianModel& model, const ExactOptions& options)
    : model_(model),
      options_{resolve_threads(options.threads), options.memory_limit},
      cholesky_(analyse(*ModelData::of(model).information, model.lattice(), options_.threads)) {
  check_not_negative(options.memory_limit, "the memory limit");
}

std::string ExactEstimate::shortage() const {
  try {
    check_factor_fits(cholesky_, options_.threads, options_.memory_limit);
    return {};
  } catch (const OutOfMemory& error) {
    return error.what();
  }
}

GaussianResult ExactEstimate::run(std::string reason) && {
  const ModelData& data = ModelData::of(model_);
  check_factor_fits(cholesky_, options_.threads, options_.memory_limit);
  factor_definite(cholesky_, *data.information, options_.threads);
  GaussianResult result;
  result.method = GaussianMethod::exact;
  result.reason = std::move(reason);
  result.mean = solve_for_mean(cholesky_, data.potential);
  result.residual = relative_residual(data, result.mean);
  result.variance_lower = result.variance_upper = variances_from(cholesky_, options_.threads);
  result.variance_gap = 0;
  result.log_determinant = cholesky_.log_determinant();
  result.converged = true;
  return result;
}

}  // namespace dualfield::gaussian
