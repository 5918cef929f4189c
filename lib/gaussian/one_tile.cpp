#include "gaussian/one_tile.hpp"

#include "gaussian/model/results.hpp"
#include "gaussian/model/rounding.hpp"

namespace dualfield::gaussian {

ExactPosterior& OneTile::exact() {
  const ExactOptions settings{.tolerance = tolerance_,
                              .variance_tolerance = variance_tolerance_ / 4};
  return exact_ ? *exact_ : exact_.emplace(model_, settings);
}

std::optional<OutOfMemory> OneTile::shortage() try {
  return exact().analysed().shortage();
} catch (const OutOfMemory& error) {
  return error;
}

bool OneTile::is_quick() {
  return model_.information().nonZeros() <= most_entries_to_diagnose && !shortage() &&
         exact().operations() <= most_operations_to_diagnose;
}

MeanResult OneTile::solve_mean(const VectorView& potential) {
  if (!std::exchange(is_factored_, false)) exact().refactor(model_);
  is_factored_ = true;
  MeanResult result{exact().mean_for(potential), 0, 1};
  result.residual = relative_residual(ModelData::of(model_.with_potential(potential)), result.mean);
  result.converged = result.residual <= tolerance_;
  return result;
}

void OneTile::judge_gap(GaussianResult& result) const {
  if (result.converged && !(result.variance_gap <= variance_tolerance_))
    add_shortfall(result, "the variances miss their tolerance: rounding allows no narrower bounds");
}

GaussianResult OneTile::estimate() {
  const Stopwatch stopwatch;
  is_factored_ = false;
  GaussianResult result = exact().refactor_and_estimate(model_);
  result.iterations = 1;
  if (result.variance_gap == 0)
    allow_for_error(ModelData::of(model_), *result.error_estimate, result);
  judge_gap(result);
  result.tilings = {{.tiles = 1,
                     .tiles_inverted = 1,
                     .largest_tile = model_.node_count(),
                     .seconds = stopwatch.seconds()}};
  return result;
}

// The covariances that a short row's variance is summed from each have their own rounding.
GaussianResult OneTile::estimate(const SparseMatrix& combinations) {
  GaussianResult result = estimate();
  const double error = *result.error_estimate;
  const Vector variances = exact().variances_of(combinations);
  const Vector slack =
      error * Vector(combinations.cwiseAbs() * result.variance_upper.cwiseSqrt()).cwiseAbs2() /
      (1 - std::min(error, 1.0));
  result.mean = combinations * Vector(result.mean);
  result.variance_lower = (variances - slack).cwiseMax(0);
  result.variance_upper = variances + slack;
  result.variance_gap = largest_gap(result.variance_lower, result.variance_upper);
  judge_gap(result);
  return result;
}

}  // namespace dualfield::gaussian
