#include "dualfield/gaussian/sampled.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/results.hpp"
#include "gaussian/sampled_method.hpp"

namespace dualfield {

struct SampledSolver::State {
  State(const GaussianModel& given_model, const SampledOptions& given_options)
      : model(given_model), options(given_options), method(given_model, given_options) {}

  GaussianResult run(Index count, const std::function<void(GaussianResult&)>& work) const {
    const Context context = Context::of(options);
    GaussianResult result = gaussian::within_time_limit(gaussian::ModelData::of(model), count,
                                                        options.time_limit, work);
    result.reason = "the sampled method was asked for";
    return result;
  }

  GaussianModel model;
  SampledOptions options;
  gaussian::SampledMethod method;
};

SampledSolver::SampledSolver(const GaussianModel& model, const SampledOptions& options) {
  const Context context = Context::of(options);
  state_ = std::make_unique<State>(model, options);
}

SampledSolver::~SampledSolver() = default;
SampledSolver::SampledSolver(SampledSolver&&) noexcept = default;
SampledSolver& SampledSolver::operator=(SampledSolver&&) noexcept = default;

GaussianResult SampledSolver::solve() {
  return state_->run(state_->model.node_count(), [&](GaussianResult& so_far) {
    state_->method.estimate(state_->options.time_limit, so_far);
  });
}

GaussianResult SampledSolver::solve_combinations(const SparseMatrix& combinations) {
  return state_->run(combinations.rows(), [&](GaussianResult& so_far) {
    state_->method.estimate(combinations, state_->options.time_limit, so_far);
  });
}

MeanResult SampledSolver::solve_mean(const VectorView& potential) {
  gaussian::check_per_node(potential, state_->model.node_count(), "h");
  const SampledOptions& options = state_->options;
  const Context context(Resources{options.threads, options.memory_limit}, options.time_limit);
  MeanResult result{Vector::Zero(potential.size()), 1};
  ends_in_time(options.time_limit, [&] {
    result = state_->method.solve_mean(potential, options.tolerance, options.max_iterations);
  });
  return result;
}

}  // namespace dualfield
