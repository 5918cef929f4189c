#include "dualfield/gaussian/relaxation.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/input_checks.hpp"
#include "gaussian/lower_bounds.hpp"
#include "gaussian/relax.hpp"
#include "gaussian/upper_bounds.hpp"
#include "support/messages.hpp"
#include "support/stopwatch.hpp"

namespace dualfield {
namespace {

using gaussian::ModelData;

// Updates keep every component definite, so after the split only rounding can break one.
template <class Work>
auto reporting_breakdown(Work work) {
  try {
    return work();
  } catch (const gaussian::SingularComponent& failure) {
    throw NotPositiveDefinite(
        text("J is too close to singular for relaxation: rounding broke the "
             "component around ",
             node_name(failure.node), ". Add a nugget, or use the exact method (--method exact)"),
        failure.node);
  }
}

std::vector<int> checked_block(const std::vector<Index>& nodes, Index node_count) {
  std::vector<int> block;
  for (const Index node : nodes) {
    if (node < 0 || node >= node_count) {
      throw InvalidInput(
          text("the block names node ", node, ", but the model has ", node_count, " nodes"));
    }
    block.push_back(static_cast<int>(node));
  }
  std::vector<int> sorted = block;
  std::ranges::sort(sorted);
  if (const auto twice = std::ranges::adjacent_find(sorted); twice != sorted.end()) {
    throw InvalidInput(text("the block names node ", *twice, " twice"), *twice);
  }
  return block;
}

double largest_gap(const Vector& lower, const Vector& upper) {
  if (lower.size() == 0) return 0;
  // As a function of the ratio, it stays defined where the upper bound is infinite.
  const double ratio = lower.cwiseQuotient(upper).minCoeff();
  return (1 - ratio) / (1 + ratio);
}

}  // namespace

struct RelaxationSolver::State {
  GaussianModel model;
  RelaxationOptions options;
  std::unique_ptr<gaussian::AugmentedModel> relaxed;  // Null after a sweep has failed halfway.
  std::vector<SweepRecord> history;

  [[nodiscard]] const ModelData& data() const { return ModelData::of(model); }

  [[nodiscard]] const gaussian::AugmentedModel& augmented() const {
    if (!relaxed) throw Error("an earlier sweep failed, so this solver can no longer be used");
    return *relaxed;
  }
};

RelaxationSolver::RelaxationSolver(const GaussianModel& model, const RelaxationOptions& options) {
  gaussian::check_not_negative(options.tolerance, "the tolerance");
  gaussian::check_not_negative(options.agreement_tolerance, "the agreement tolerance");
  gaussian::check_not_negative(options.max_iterations, "the iteration limit");
  gaussian::check_not_negative(options.memory_limit, "the memory limit");
  state_ = std::make_unique<State>(
      State{model, options, gaussian::relax(ModelData::of(model), options), {}});
}

RelaxationSolver::~RelaxationSolver() = default;
RelaxationSolver::RelaxationSolver(RelaxationSolver&&) noexcept = default;
RelaxationSolver& RelaxationSolver::operator=(RelaxationSolver&&) noexcept = default;

SweepRecord RelaxationSolver::sweep() {
  const Stopwatch stopwatch;
  SweepRecord record{.sweep = state_->augmented().sweep_count() + 1};
  auto relaxed = std::move(state_->relaxed);
  record.disagreement = reporting_breakdown([&] { return relaxed->sweep(); });
  gaussian::check_no_overflow(relaxed->mean(), "the mean");
  record.residual = gaussian::relative_residual(state_->data(), relaxed->mean());
  record.dual_value = relaxed->summary().dual_value;
  record.objective = record.dual_value - relaxed->summary().log_determinant / 2;
  state_->relaxed = std::move(relaxed);
  record.seconds = stopwatch.seconds();
  return state_->history.emplace_back(record);
}

GaussianResult RelaxationSolver::solve() {
  const RelaxationOptions& options = state_->options;
  GaussianResult result;
  result.method = GaussianMethod::relaxation;
  for (int done = 0; done < options.max_iterations && !result.converged; ++done) {
    const SweepRecord record = sweep();
    result.converged =
        record.residual <= options.tolerance && record.disagreement <= options.agreement_tolerance;
    if (options.on_sweep && options.on_sweep(record) == Control::stop) break;
  }
  result.reason = "relaxation was asked for";
  result.history = state_->history;
  result.iterations = count_of(result.history);
  result.mean = mean();
  result.residual = gaussian::relative_residual(state_->data(), result.mean);
  result.variance_lower = variance_lower();
  result.variance_upper = variance_upper();
  result.variance_gap = largest_gap(result.variance_lower, result.variance_upper);
  return result;
}

Vector RelaxationSolver::mean() const { return state_->augmented().mean(); }

Vector RelaxationSolver::variance_upper() const {
  return gaussian::variance_upper_bounds(state_->augmented()).variances;
}

Vector RelaxationSolver::variance_lower() const {
  return reporting_breakdown([&] {
    return gaussian::variance_lower_bounds(state_->data(), state_->options.decomposition.width,
                                           state_->augmented().threads());
  });
}

CovarianceBounds RelaxationSolver::covariance_bounds(const std::vector<Index>& nodes) const {
  const std::vector<int> block = checked_block(nodes, state_->model.node_count());
  if (block.empty()) return {};
  const gaussian::AugmentedModel& augmented = state_->augmented();
  return {
      reporting_breakdown([&] { return gaussian::covariance_lower_bound(state_->data(), block); }),
      gaussian::covariance_upper_bound(augmented, block,
                                       gaussian::variance_upper_bounds(augmented).inflation)};
}

}  // namespace dualfield
