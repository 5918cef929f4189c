#include "gaussian/tiled_solver.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/quadrature/ball_bounds.hpp"
#include "gaussian/tiled/estimate_on_tiles.hpp"
#include "gaussian/tiled/tiled_mean.hpp"

namespace dualfield {

GaussianResult gaussian::estimate_tiled(const tiled::Problem& problem) {
  return tiled::estimate_on_tiles(problem, [&](Vector& lower, Vector& upper) {
    if (!problem.lattice || problem.options.tile_width != 0) return 0;
    const graph::Grid grid(*problem.lattice);
    // Tiles may still fit, and say what they need if not.
    if (!problem.shortage(quadrature::ball_bytes(grid)).empty()) return 0;
    return quadrature::bound_from_balls(problem.information, grid,
                                        problem.options.variance_tolerance, lower, upper);
  });
}

struct TiledSolver::State {
  std::optional<tiled::Problem> problem;  // Empty for a model without nodes.
  std::optional<tiled::TiledMean> mean;
};

TiledSolver::TiledSolver(const GaussianModel& model, const TiledOptions& options)
    : state_(std::make_unique<State>()) {
  tiled::check_options(options);
  const Context context = Context::of(options);
  if (model.node_count() > 0) state_->problem.emplace(model, options);
}

TiledSolver::~TiledSolver() = default;
TiledSolver::TiledSolver(TiledSolver&&) noexcept = default;
TiledSolver& TiledSolver::operator=(TiledSolver&&) noexcept = default;

GaussianResult TiledSolver::solve() {
  state_->mean.reset();
  GaussianResult result;
  result.method = GaussianMethod::tiled;
  result.residual = result.variance_gap = 0;
  result.converged = true;
  if (state_->problem) result = gaussian::estimate_tiled(*state_->problem);
  result.reason = "the tiled method was asked for";
  return result;
}

MeanResult TiledSolver::solve_mean(const VectorView& potential) {
  const auto& problem = state_->problem;
  gaussian::check_per_node(potential, problem ? problem->model.node_count() : 0, "h");
  if (!problem) return {{}, 0, 0, true};
  if (!state_->mean) state_->mean.emplace(*problem);
  const Context context = problem->start();
  return state_->mean->solve(potential);
}

}  // namespace dualfield
