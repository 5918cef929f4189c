#include "gaussian/relaxation_method.hpp"

#include "gaussian/model/results.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/tiled_method.hpp"

namespace dualfield::gaussian {
namespace {

// The bounds take about as long as the set-up did, so the sweeps end that much early.
GaussianResult relax_in_time(const GaussianModel& model, RelaxationOptions options, double seconds,
                             const std::function<SweepRecord(SweepRecord)>& restated) {
  const Stopwatch stopwatch;
  double set_up = 0;
  bool late = false;
  options.on_sweep = [&, watch = options.on_sweep](const SweepRecord& record) {
    late = seconds > 0 && stopwatch.seconds() + record.seconds + 1.5 * set_up > seconds;
    return (watch && watch(restated(record)) == Control::stop) || late ? Control::stop
                                                                       : Control::proceed;
  };
  RelaxationSolver solver(model, options);
  set_up = stopwatch.seconds();
  GaussianResult result = solver.solve();
  for (SweepRecord& record : result.history) record = restated(record);
  if (late && !result.converged)
    add_shortfall(result, "the sweeps miss their tolerance: the time limit came first");
  return result;
}

}  // namespace

void estimate_by_relaxation(const GaussianModel& model, RelaxationOptions options, double seconds,
                            GaussianResult& result) {
  const Stopwatch stopwatch;
  const Context context = Context::of(options);
  // The caller's pieces and summaries are on all the nodes.
  const bool names_nodes = !options.decomposition.pieces.empty() ||
                           (options.multiscale && !options.multiscale->summaries.empty());
  std::optional<Border> border =
      Border::of(model, names_nodes ? Border::Effects::stay : Border::Effects::leave);
  if (!border) {
    result = relax_in_time(model, std::move(options), seconds, std::identity());
    return;
  }
  // A solve by sweeps would cost as much as the whole run.
  std::optional<TiledMethod> tiles;
  const auto on_tiles = [&](const Vector& potential, double tolerance, int most_steps) {
    if (!tiles) tiles.emplace(border->field().with_potential(potential), TiledOptions{});
    return tiles->solve_mean(potential, tolerance, most_steps);
  };
  const Context beside = holding(border->bytes());
  try {
    border->eliminate(on_tiles);
  } catch (const OutOfMemory& error) {
    // Relaxation nearly always needs more than those solves, and then names the limit that works.
    tiles.reset();
    try {
      const RelaxationSolver trial(border->field(), options);
    } catch (const OutOfMemory& greater) {
      if (needs_more(greater, error)) throw;
    }
    throw;
  }
  tiles.reset();
  const Border::Conditioned field = border->conditioned(model.potential());

  GaussianResult relaxed = relax_in_time(border->field().with_potential(field.potential), options,
                                         stopwatch.left_of(seconds), [&](SweepRecord record) {
                                           record.dual_value += field.value;
                                           record.objective +=
                                               field.value - border->log_determinant() / 2;
                                           return record;
                                         });
  border->extend_bounds(relaxed.variance_lower, relaxed.variance_upper);
  relaxed.variance_gap = largest_gap(relaxed.variance_lower, relaxed.variance_upper);
  const Vector field_mean = std::exchange(relaxed.mean, {});
  result = std::move(relaxed);
  // The sweeps met their tolerance on the field's h, which may be the larger.
  MeanResult mean =
      border->solve(model.potential(), options.tolerance,
                    result.converged ? TiledOptions{}.max_iterations : 0, on_tiles, field_mean);
  result.mean = std::move(mean.mean);
  result.residual = mean.residual;
  result.converged &= mean.converged;
}

}  // namespace dualfield::gaussian
