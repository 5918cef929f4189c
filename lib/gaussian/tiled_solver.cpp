#include "dualfield/gaussian/tiled.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/results.hpp"
#include "gaussian/tiled_method.hpp"

namespace dualfield {

struct TiledSolver::State {
  GaussianModel model;
  TiledOptions options;
  std::unique_ptr<gaussian::TiledMethod> method{};  // Null for a model without nodes.
};

TiledSolver::TiledSolver(const GaussianModel& model, const TiledOptions& options)
    : state_(std::make_unique<State>(State{model, options})) {
  gaussian::check_bounding_options(options);
  const Context context = Context::of(options);
  if (model.node_count() > 0)
    state_->method = std::make_unique<gaussian::TiledMethod>(model, options);
}

TiledSolver::~TiledSolver() = default;
TiledSolver::TiledSolver(TiledSolver&&) noexcept = default;
TiledSolver& TiledSolver::operator=(TiledSolver&&) noexcept = default;

GaussianResult TiledSolver::solve() {
  const Context context = Context::of(state_->options);
  const double seconds = state_->options.time_limit;
  const auto run = [&](GaussianResult& so_far) {
    if (state_->method) {
      state_->method->estimate(seconds, so_far);
    } else {
      so_far.residual = so_far.variance_gap = 0;
      so_far.converged = true;
    }
  };
  GaussianResult result =
      gaussian::within_time_limit(gaussian::ModelData::of(state_->model), seconds, run);
  result.method = GaussianMethod::tiled;
  result.reason = "the tiled method was asked for";
  return result;
}

MeanResult TiledSolver::solve_mean(const VectorView& potential) {
  gaussian::check_per_node(potential, state_->model.node_count(), "h");
  if (!state_->method) return {{}, 0, 0, true};
  const TiledOptions& options = state_->options;
  const Context context(Resources{options.threads, options.memory_limit}, options.time_limit);
  MeanResult result{Vector::Zero(potential.size()), 1};
  ends_in_time(options.time_limit, [&] {
    result = state_->method->solve_mean(potential, options.tolerance, options.max_iterations);
  });
  return result;
}

}  // namespace dualfield
