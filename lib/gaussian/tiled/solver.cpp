#include "dualfield/gaussian/tiled.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/tiled/estimate_on_tiles.hpp"
#include "gaussian/tiled/tiled_mean.hpp"
#include "gaussian/tiled/variance_bounds.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

const char* why_mean_stopped(const MeanResult& mean, const TiledOptions& options,
                             const Deadline& deadline) {
  if (mean.iterations >= options.max_iterations) return "the iteration limit came first";
  return deadline.passed() ? "the time limit came first" : "rounding allows no smaller residual";
}

GaussianResult empty_tiled_result() {
  GaussianResult result;
  result.method = GaussianMethod::tiled;
  result.reason = "the tiled method was asked for";
  result.residual = result.variance_gap = 0;
  result.converged = true;
  return result;
}

}  // namespace

GaussianResult tiled::estimate_on_tiles(const Problem& problem) {
  const Deadline deadline(problem.options.time_limit);
  GaussianResult result = empty_tiled_result();
  // The mean's factors are freed before the bounds begin.
  MeanResult mean = TiledMean(problem).solve(problem.model.potential(), deadline);
  if (!mean.converged) {
    result.shortfall =
        text("the mean misses its tolerance: ", why_mean_stopped(mean, problem.options, deadline));
  }
  result.mean = std::move(mean.mean);
  result.residual = mean.residual;
  result.iterations = mean.iterations;
  bound_variances(problem, deadline, result);
  result.converged = result.shortfall.empty();
  return result;
}

struct TiledSolver::State {
  std::optional<tiled::Problem> problem;  // Empty for a model without nodes.
  std::optional<tiled::TiledMean> mean;
};

TiledSolver::TiledSolver(const GaussianModel& model, const TiledOptions& options)
    : state_(std::make_unique<State>()) {
  tiled::check_options(options);
  if (model.node_count() > 0) state_->problem.emplace(model, options);
}

TiledSolver::~TiledSolver() = default;
TiledSolver::TiledSolver(TiledSolver&&) noexcept = default;
TiledSolver& TiledSolver::operator=(TiledSolver&&) noexcept = default;

GaussianResult TiledSolver::solve() {
  state_->mean.reset();
  return state_->problem ? tiled::estimate_on_tiles(*state_->problem) : empty_tiled_result();
}

MeanResult TiledSolver::solve_mean(const VectorView& potential) {
  const auto& problem = state_->problem;
  gaussian::check_per_node(potential, problem ? problem->model.node_count() : 0, "h");
  if (!problem) return {{}, 0, 0, true};
  if (!state_->mean) state_->mean.emplace(*problem);
  return state_->mean->solve(potential, Deadline(problem->options.time_limit));
}

}  // namespace dualfield
