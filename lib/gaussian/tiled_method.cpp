#include "gaussian/tiled_method.hpp"

#include "gaussian/model/results.hpp"
#include "gaussian/quadrature/ball_bounds.hpp"
#include "gaussian/tiled/tiled_bounds.hpp"

namespace dualfield::gaussian {
TiledMethod::TiledMethod(const GaussianModel& model, const TiledOptions& options)
    : model_(model),
      border_(Border::of(model)),
      problem_(border_ ? border_->field() : model, options),
      whole_(model, options.tolerance, options.variance_tolerance) {
  const Context beside = beside_border();
  if (!problem_.tiler->helps()) return;
  const std::optional<OutOfMemory> shortage = problem_.shortage(0);
  if (!shortage) return;
  // A limit that was set may be passed to learn the least that works. What is free may not.
  if (problem_.share.are_several() || Context::current().resources.memory_limit > 0)
    throw refusal(*shortage);
  throw problem_.predicted_refusal();
}

void TiledMethod::keep_checkpoint(const std::filesystem::path& folder) {
  if (folder.empty()) return;
  checkpoint_.emplace(folder, ModelData::of(model_), ModelData::of(problem_.model));
  checkpoint_->check_certainty(0);
}

Context TiledMethod::beside_border() const { return holding(border_ ? border_->bytes() : 0); }

MeanResult TiledMethod::solve_mean(const VectorView& potential, double tolerance, int most_steps) {
  if (!problem_.tiler->helps() && !border_) return whole_.solve_mean(potential);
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
  if (problem_.share.are_several()) return estimate_on_tiles(result);
  try {
    if (problem_.tiler->helps()) return estimate_on_tiles(result);
  } catch (const OutOfMemory& error) {
    throw refusal(error);
  } catch (const NotPositiveDefinite&) {
    // The exact method either names the true cause, or has the digits that tiles lack.
    mean_.reset();
    if (!whole_.is_quick()) throw;
  }
  result = whole_.estimate();
  result.method = GaussianMethod::tiled;
  if (problem_.options.on_tiling) problem_.options.on_tiling(result.tilings.back());
  return false;
}

// One stage has met a shortage, and a later one may need more still.
OutOfMemory TiledMethod::refusal(const OutOfMemory& met) {
  if (problem_.share.are_several() || !met.least_limit() ||
      Context::current().resources.memory_limit == 0)
    return met;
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
  if (!problem_.lattice || problem_.options.tile_width != 0 || problem_.share.are_several())
    return std::nullopt;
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
  keep_mean(std::move(mean), options.max_iterations, result, problem_.share);

  const Share& share = problem_.share;
  tiled::EarlyEnd end;
  const std::optional<Stopped> stop = share.catching<Stopped>([&] {
    end = tiled::bound_on_tiles(
        problem_, [&](Vector& lower, Vector& upper) { return bound_from_balls(lower, upper); },
        border_ ? border_->variance_offsets() : Vector(), checkpoint_ ? &*checkpoint_ : nullptr,
        result);
  });
  if (border_ && share.has(result.variance_upper))
    border_->extend_bounds(result.variance_lower, result.variance_upper);
  if (stop) throw Stopped(*stop);
  judge_bounds(options.variance_tolerance, end.cause, result, share);
  return end.for_memory;
}

}  // namespace dualfield::gaussian
