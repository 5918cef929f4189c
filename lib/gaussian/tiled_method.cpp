#include "gaussian/tiled_method.hpp"

#include "gaussian/model/results.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/quadrature/ball_bounds.hpp"
#include "gaussian/tiled/tiled_bounds.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

const char* why_mean_stopped(const MeanResult& mean, const TiledOptions& options) {
  if (mean.iterations >= options.max_iterations) return "the iteration limit came first";
  return must_finish() ? "the time limit came first" : "rounding allows no smaller residual";
}

}  // namespace

TiledMethod::TiledMethod(const GaussianModel& model, const TiledOptions& options)
    : model_(model),
      border_(Border::of(model)),
      problem_(border_ ? border_->field() : model, options) {
  const Context beside = beside_border();
  if (!problem_.tiler->helps()) return;
  const std::optional<OutOfMemory> shortage = problem_.shortage(0);
  if (!shortage) return;
  // A limit that was set may be passed to learn the least that works. What is free may not.
  throw Context::current().resources.memory_limit > 0 ? refusal(*shortage)
                                                      : problem_.predicted_refusal();
}

Context TiledMethod::beside_border() const { return holding(border_ ? border_->bytes() : 0); }

MeanResult TiledMethod::solve_mean(const VectorView& potential, double tolerance, int most_steps) {
  if (!problem_.tiler->helps() && !border_) {
    if (!std::exchange(exact_is_factored_, false)) exact().refactor(model_);
    exact_is_factored_ = true;
    MeanResult result{exact().mean_for(potential), 0, 1};
    result.residual =
        relative_residual(ModelData::of(model_.with_potential(potential)), result.mean);
    result.converged = result.residual <= tolerance;
    return result;
  }
  const auto on_tiles = [&](const VectorView& on_field, double share, int steps) {
    if (!mean_) mean_.emplace(problem_);
    return mean_->solve(on_field, share, steps);
  };
  if (!border_) return on_tiles(potential, tolerance, most_steps);
  border_->eliminate(on_tiles);
  return border_->solve(potential, tolerance, most_steps, on_tiles);
}

bool TiledMethod::estimate(double seconds, GaussianResult& result) {
  const Context context(Context::current().resources, seconds);
  const Context beside = beside_border();
  result.method = GaussianMethod::tiled;
  try {
    if (problem_.tiler->helps()) return estimate_on_tiles(result);
  } catch (const OutOfMemory& error) {
    throw refusal(error);
  } catch (const NotPositiveDefinite&) {
    // The exact method either names the true cause, or has the digits that tiles lack.
    if (!exact_is_quick()) throw;
  }
  estimate_as_one_tile(result);
  return false;
}

// One stage has met a shortage, and a later one may need more still.
OutOfMemory TiledMethod::refusal(const OutOfMemory& met) {
  if (!met.least_limit() || Context::current().resources.memory_limit == 0) return met;
  mean_.reset();
  std::optional<double> ball_bytes;
  const std::optional<graph::Grid> grid = grid_for_balls();
  if (grid && quadrature::balls_suffice(problem_.information, *grid, ball_tolerance()))
    ball_bytes = quadrature::ball_bytes(*grid);
  bool with_mean = border_ || !model_.potential().isZero(0);
  if (border_ && ball_bytes) with_mean = !mean_fits();
  const OutOfMemory whole = problem_.refusal(with_mean, ball_bytes);
  return needs_more(whole, met) ? whole : met;
}

// Where correlations are short, a border's solves need no tiles.
bool TiledMethod::mean_fits() try {
  solve_mean(model_.potential(), problem_.options.tolerance, problem_.options.max_iterations);
  mean_.reset();
  return true;
} catch (const OutOfMemory&) {
  mean_.reset();
  return false;
}

std::optional<graph::Grid> TiledMethod::grid_for_balls() const {
  if (!problem_.lattice || problem_.options.tile_width != 0) return std::nullopt;
  return graph::Grid(*problem_.lattice);
}

// Constraints lower each variance a little, and the gap stays.
double TiledMethod::ball_tolerance() const {
  return (ModelData::of(model_).constraints ? 0.9 : 1) * problem_.options.variance_tolerance;
}

int TiledMethod::bound_from_balls(Vector& lower, Vector& upper) const {
  const std::optional<graph::Grid> grid = grid_for_balls();
  // Tiles may still fit, and say what they need if not.
  if (!grid || problem_.shortage(quadrature::ball_bytes(*grid))) return 0;
  return quadrature::bound_from_balls(problem_.information, *grid, ball_tolerance(), lower, upper);
}

bool TiledMethod::estimate_on_tiles(GaussianResult& result) {
  const TiledOptions& options = problem_.options;
  MeanResult mean = solve_mean(model_.potential(), options.tolerance, options.max_iterations);
  mean_.reset();  // Its factors are freed before the bounds begin.
  if (!mean.converged)
    add_shortfall(result, text("the mean misses its tolerance: ", why_mean_stopped(mean, options)));
  result.mean = std::move(mean.mean);
  result.residual = mean.residual;
  result.iterations = mean.iterations;

  const auto add_border = [&] {
    if (border_ && result.variance_upper.size() > 0)
      border_->extend_bounds(result.variance_lower, result.variance_upper);
  };
  tiled::EarlyEnd end;
  try {
    end = tiled::bound_on_tiles(
        problem_, [&](Vector& lower, Vector& upper) { return bound_from_balls(lower, upper); },
        border_ ? border_->variance_offsets() : Vector(), result);
  } catch (const Stopped&) {
    add_border();
    throw;
  }
  add_border();
  result.variance_gap = largest_gap(result.variance_lower, result.variance_upper);
  if (!(result.variance_gap <= options.variance_tolerance))
    add_shortfall(result, "the variances miss their tolerance: " + end.cause);
  result.converged = result.shortfall.empty();
  return end.for_memory;
}

ExactPosterior& TiledMethod::exact() {
  const TiledOptions& options = problem_.options;
  const ExactOptions settings{.tolerance = options.tolerance,
                              .variance_tolerance = options.variance_tolerance / 4};
  return exact_ ? *exact_ : exact_.emplace(model_, settings);
}

bool TiledMethod::exact_is_quick() try {
  mean_.reset();
  return model_.information().nonZeros() <= most_entries_to_diagnose &&
         exact().operations() <= most_operations_to_diagnose && !exact().analysed().shortage();
} catch (const OutOfMemory&) {
  return false;
}

void TiledMethod::estimate_as_one_tile(GaussianResult& result) {
  const Stopwatch stopwatch;
  const TiledOptions& options = problem_.options;
  exact_is_factored_ = false;
  result = exact().refactor_and_estimate(model_);
  result.method = GaussianMethod::tiled;
  result.iterations = 1;
  if (result.variance_gap == 0)
    allow_for_error(ModelData::of(model_), *result.error_estimate, result);
  if (result.converged && !(result.variance_gap <= options.variance_tolerance)) {
    add_shortfall(result, "the variances miss their tolerance: rounding allows no narrower bounds");
  }
  result.tilings = {{.tiles = 1,
                     .tiles_inverted = 1,
                     .largest_tile = model_.node_count(),
                     .seconds = stopwatch.seconds()}};
  if (options.on_tiling) options.on_tiling(result.tilings.back());
}

}  // namespace dualfield::gaussian
