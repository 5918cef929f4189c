#include "dualfield/gaussian/relaxation.hpp"

#include <mutex>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/relaxation/lower_bounds.hpp"
#include "gaussian/relaxation/multiscale/conjugate_cycles.hpp"
#include "gaussian/relaxation/relax.hpp"
#include "gaussian/relaxation/upper_bounds.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"
#include "support/memory_budget.hpp"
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
        text("J is too ill-conditioned for relaxation: rounding broke the "
             "component around ",
             node_name(failure.node), ". Add a nugget, or use the exact method (--method exact)"),
        failure.node);
  }
}

}  // namespace

struct RelaxationSolver::State {
  State(const GaussianModel& given_model, RelaxationOptions given_options)
      : model(given_model), options(std::move(given_options)) {
    const std::optional<OutOfMemory> shortage =
        Context::current().resources.memory_limit > 0 ? bound_first() : std::nullopt;
    try {
      relaxed = gaussian::relax(data(), options);
    } catch (const OutOfMemory& error) {
      if (!shortage || !needs_more(*shortage, error)) throw;
    }
    if (shortage && (!relaxed || relaxed->is_for_acceleration())) throw OutOfMemory(*shortage);
    if (relaxed->is_for_acceleration()) {
      reporting_breakdown([&] { cycles.emplace(data(), *relaxed); });
    } else {
      first_upper = gaussian::variance_upper_bounds(*relaxed).variances;
    }
  }

  // Under a memory limit, the bounds that do not depend on the sweeps come before them, and have
  // freed their memory by then.
  std::optional<OutOfMemory> bound_first() try {
    lower = gaussian::variance_lower_bounds(data(), options.decomposition.width);
    if (gaussian::may_accelerate(options)) {
      const auto bounding_model = relax_on_one_scale(options.backend);
      upper = gaussian::variance_upper_bounds(*bounding_model).variances.cwiseMin(first_upper);
    }
    return std::nullopt;
  } catch (const OutOfMemory& error) {
    return error;
  } catch (const gaussian::SingularComponent&) {
    return std::nullopt;  // The split names the cause.
  }

  std::unique_ptr<gaussian::AugmentedModel> relax_on_one_scale(Backend backend) {
    constexpr int most_sweeps = 10;
    RelaxationOptions on_one_scale = options;
    on_one_scale.multiscale.reset();
    on_one_scale.backend = backend;
    auto built = gaussian::relax(data(), on_one_scale);
    first_upper = gaussian::variance_upper_bounds(*built).variances;
    for (int sweep = 0; sweep < most_sweeps; ++sweep) {
      if (reporting_breakdown([&] { return built->sweep(); }) <= options.agreement_tolerance) break;
    }
    return built;
  }

  [[nodiscard]] const ModelData& data() const { return ModelData::unconstrained(model); }

  void check_usable() const {
    if (broken)
      throw Error("an earlier sweep failed or was stopped, so this solver can no longer be used");
  }

  // Where the upper bounds come from. A J' that is shared out for speed would give very loose ones.
  const gaussian::AugmentedModel& bounding() {
    check_usable();
    if (!cycles) return *relaxed;
    const std::scoped_lock lock(mutex);
    if (!single_scale) single_scale = relax_on_one_scale(relaxed->backend());
    return *single_scale;
  }

  GaussianModel model;
  RelaxationOptions options;
  std::unique_ptr<gaussian::AugmentedModel> relaxed;
  std::optional<gaussian::ConjugateCycles> cycles;
  std::unique_ptr<gaussian::AugmentedModel> single_scale;
  // Sweeps raise log det J', which tightens most bounds but loosens some. These stay valid.
  Vector first_upper;
  Vector lower;  // These two are empty unless they came first.
  Vector upper;
  std::mutex mutex;
  std::vector<SweepRecord> history;
  bool broken = false;
};

RelaxationSolver::RelaxationSolver(const GaussianModel& model, const RelaxationOptions& options) {
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.agreement_tolerance, "the agreement tolerance");
  check_not_negative(options.max_iterations, "the iteration limit");
  const Context context = Context::of(options);
  state_ = std::make_unique<State>(model, options);
}

RelaxationSolver::~RelaxationSolver() = default;
RelaxationSolver::RelaxationSolver(RelaxationSolver&&) noexcept = default;
RelaxationSolver& RelaxationSolver::operator=(RelaxationSolver&&) noexcept = default;

SweepRecord RelaxationSolver::sweep() {
  const Stopwatch stopwatch;
  State& state = *state_;
  const Context context = Context::of(state.options);
  const Stage stage("sweeping");
  state.check_usable();
  checkpoint();
  SweepRecord record{.sweep = count_of(state.history) + 1};
  state.broken = true;  // Until the sweep is through.
  if (state.cycles) {
    state.cycles->step();
    record.dual_value = state.cycles->dual_value();
  } else {
    record.disagreement = reporting_breakdown([&] { return state.relaxed->sweep(); });
    record.dual_value = state.relaxed->totals().dual_value;
  }
  state.broken = false;
  record.objective = record.dual_value - state.relaxed->totals().log_determinant / 2;
  record.residual = gaussian::relative_residual(state.data(), mean());
  record.seconds = stopwatch.seconds();
  return state.history.emplace_back(record);
}

GaussianResult RelaxationSolver::solve() {
  const RelaxationOptions& options = state_->options;
  GaussianResult result;
  result.method = options.multiscale ? GaussianMethod::multiscale : GaussianMethod::relaxation;
  for (int done = 0; done < options.max_iterations && !result.converged; ++done) {
    const SweepRecord record = sweep();
    result.converged =
        record.residual <= options.tolerance && record.disagreement <= options.agreement_tolerance;
    if (options.on_sweep && options.on_sweep(record) == Control::stop) break;
  }
  result.reason =
      options.multiscale ? "multiscale relaxation was asked for" : "relaxation was asked for";
  result.backend = state_->relaxed->backend();
  result.history = state_->history;
  result.iterations = count_of(result.history);
  result.mean = mean();
  result.residual = gaussian::relative_residual(state_->data(), result.mean);
  result.variance_lower = variance_lower();
  result.variance_upper = variance_upper();
  result.variance_gap = gaussian::largest_gap(result.variance_lower, result.variance_upper);
  return result;
}

Vector RelaxationSolver::mean() const {
  state_->check_usable();
  Vector estimate = state_->cycles ? state_->cycles->mean() : state_->relaxed->mean();
  gaussian::check_no_overflow(estimate, "the mean");
  return estimate;
}

Vector RelaxationSolver::variance_upper() const {
  const Context context = Context::of(state_->options);
  state_->check_usable();
  if (state_->cycles && state_->upper.size() > 0) return state_->upper;
  const Vector latest = gaussian::variance_upper_bounds(state_->bounding()).variances;
  return latest.cwiseMin(state_->first_upper);
}

Vector RelaxationSolver::variance_lower() const {
  const Context context = Context::of(state_->options);
  if (state_->lower.size() > 0) return state_->lower;
  return reporting_breakdown([&] {
    return gaussian::variance_lower_bounds(state_->data(), state_->options.decomposition.width);
  });
}

CovarianceBounds RelaxationSolver::covariance_bounds(const std::vector<Index>& nodes) const {
  const std::vector<int> block =
      distinct_nodes(nodes, state_->model.node_count(), [] { return "the block"; });
  if (block.empty()) return {};
  const Context context = Context::of(state_->options);
  const gaussian::AugmentedModel& augmented = state_->bounding();
  return {
      reporting_breakdown([&] { return gaussian::covariance_lower_bound(state_->data(), block); }),
      gaussian::covariance_upper_bound(augmented, block,
                                       gaussian::variance_upper_bounds(augmented).inflation)};
}

}  // namespace dualfield
