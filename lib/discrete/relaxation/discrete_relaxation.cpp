#include <algorithm>
#include <cmath>
#include <utility>

#include "discrete/model/decoder.hpp"
#include "discrete/model/incumbent.hpp"
#include "discrete/model/model_data.hpp"
#include "discrete/relaxation/belief_reader.hpp"
#include "graph/decomposition/decompose.hpp"
#include "support/checks.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace dualfield {
namespace {

// Decoding costs a few sweeps.
constexpr int sweeps_per_decoding = 16;

DiscreteRelaxationOptions checked(DiscreteRelaxationOptions options) {
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.max_iterations, "the iteration limit");

  if (!(options.final_temperature > 0 && options.final_temperature <= options.initial_temperature &&
        options.initial_temperature <= 1e6)) {
    throw InvalidInput(
        "the final temperature must be above 0, and the initial one from that to 1e6");
  }
  if (!(options.cooling > 0 && options.cooling < 1)) {
    throw InvalidInput(text("the cooling is ", options.cooling, "; it must be between 0 and 1"));
  }
  return options;
}

discrete::AugmentedGraph augment(const discrete::FactorGraph& model, std::optional<Lattice> lattice,
                                 const DiscreteRelaxationOptions& options) {
  // Auxiliary variables have no place on it.
  if (lattice && lattice->node_count() != model.variable_count()) lattice.reset();
  using enum DecompositionKind;
  DecompositionOptions chosen = options.decomposition;
  if (chosen.kind == automatic && chosen.pieces.empty()) chosen.kind = loops;
  if (chosen.width == 0 && chosen.kind == strips) chosen.width = 3;
  if (chosen.width == 0 && chosen.kind != loops && chosen.kind != blocks) chosen.width = 2;
  discrete::AugmentedGraph augmented;
  augmented.labels = model.labels;
  if (model.variable_count() > 0)
    augmented.decomposition = graph::decompose(model.graph, lattice, chosen);
  discrete::add_summaries(model, options.summaries, augmented);
  return augmented;
}

}  // namespace

struct DiscreteRelaxationSolver::State {
  State(discrete::ModelData of, DiscreteRelaxationOptions settings)
      : data(std::move(of)),
        options(std::move(settings)),
        replicas(model, augment(model, data.lattice, options),
                 options.decomposition.max_clique_size),
        incumbent(model, options.tolerance),
        range(discrete::typical_range(model)),
        temperature(options.initial_temperature * range) {}

  void decode(discrete::BeliefReader& reader) {
    const discrete::Decoding decoding = discrete::decode(
        model, first_indices(model.variable_count()),
        [&](int variable, const Assignment& given, std::vector<double>& scores) {
          reader.label_scores(variable, given, scores);
        },
        1000);
    if (decoding.outcome == discrete::Decoding::Outcome::found)
      incumbent.offer(decoding.assignment);
    if (decoding.outcome == discrete::Decoding::Outcome::infeasible) bound = discrete::forbidden;
  }

  DiscreteSweepRecord record_sweep(double at) {
    DiscreteSweepRecord record{{}, at, 0, replicas.dual(at)};
    record.dual_value = at == 0 ? record.smooth_value : replicas.dual(0);
    record.dual_value += replicas.allowance();
    bound = std::min(bound, last_dual = record.dual_value);
    if (sweeps++ % sweeps_per_decoding == 0) {
      discrete::BeliefReader reader(replicas);
      decode(reader);
    }
    record.dual_value = incumbent.widened(record.dual_value);
    record.progress = {sweeps, incumbent.reported_value(), incumbent.reported(bound),
                       stopwatch.seconds()};
    return record;
  }

  // Polyak's step towards the best value so far, damped because that value is too low.
  DiscreteSweepRecord step_by_subgradient() {
    const double gap = last_dual - incumbent.value();
    replicas.subgradient_step((std::isfinite(gap) ? gap : range) / (1 + sweeps / 20.0));
    return record_sweep(0);
  }

  discrete::ModelData data;
  discrete::PlainModel plain{data};
  const discrete::FactorGraph& model = plain.factors();
  DiscreteRelaxationOptions options;
  discrete::ReplicatedModel replicas;
  discrete::Incumbent incumbent;
  double range;
  double temperature;
  double bound = HUGE_VAL;
  double last_dual = HUGE_VAL;
  int sweeps = 0;
  Stopwatch stopwatch;
};

DiscreteRelaxationSolver::DiscreteRelaxationSolver(const DiscreteModel& model,
                                                   const DiscreteRelaxationOptions& options) {
  const Context context = Context::of(options);
  state_ = std::make_unique<State>(discrete::ModelData::of(model), checked(options));
}

DiscreteRelaxationSolver::~DiscreteRelaxationSolver() = default;
DiscreteRelaxationSolver::DiscreteRelaxationSolver(DiscreteRelaxationSolver&&) noexcept = default;
DiscreteRelaxationSolver& DiscreteRelaxationSolver::operator=(DiscreteRelaxationSolver&&) noexcept =
    default;

DiscreteSweepRecord DiscreteRelaxationSolver::sweep(double temperature) {
  if (!(temperature == 0 || (temperature >= 1e-300 && temperature <= 1e200))) {
    throw InvalidInput(
        text("the temperature is ", temperature, "; it must be 0, or from 1e-300 to 1e200"));
  }
  const Context context = Context::of(state_->options);
  const Stage stage("sweeping");
  state_->replicas.average_marginals(temperature);
  return state_->record_sweep(temperature);
}

MapResult DiscreteRelaxationSolver::solve() {
  State& state = *state_;
  const Context context = Context::of(state.options);
  const DiscreteRelaxationOptions& options = state.options;
  const double coldest = options.final_temperature * state.range;
  const bool anneals = options.method == DualMethod::log_marginals;
  double before = HUGE_VAL;
  int idle_sweeps = 0;
  for (int count = 0; count < options.max_iterations && !state.incumbent.closes(state.bound);
       ++count) {
    const DiscreteSweepRecord record =
        options.method == DualMethod::subgradient
            ? state.step_by_subgradient()
            : sweep(anneals ? std::max(state.temperature, 1e-300) : 0);
    if (options.on_sweep && options.on_sweep(record) == Control::stop) break;
    const double fall = std::exchange(before, record.smooth_value) - record.smooth_value;
    if (anneals && fall < 1e-4 * state.temperature) {
      if (state.temperature <= coldest) break;
      state.temperature *= options.cooling;
      before = HUGE_VAL;
    }
    // Max-marginals can move for a while before the dual does.
    idle_sweeps = fall < 1e-4 * coldest ? idle_sweeps + 1 : 0;
    if (options.method == DualMethod::max_marginals && idle_sweeps > sweeps_per_decoding) break;
  }
  return result();
}

MapResult DiscreteRelaxationSolver::result() {
  State& state = *state_;
  const Context context = Context::of(state.options);
  discrete::BeliefReader reader(state.replicas);
  state.decode(reader);

  state.bound = std::min(state.bound, reader.dual() + state.replicas.allowance());
  // An iteration leaves ties only nearly equal.
  const double tie_width = state.incumbent.closes(state.bound) ? 0 : 1e-3 * state.range;
  MapResult answer = state.incumbent.result(
      state.bound, reader.label_bounds(state.model.variable_count()), tie_width);
  answer.iterations = state.sweeps;
  return state.plain.without_auxiliaries(std::move(answer));
}

}  // namespace dualfield
