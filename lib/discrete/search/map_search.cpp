#include "discrete/search/map_search.hpp"

#include <algorithm>
#include <utility>

#include "discrete/search/branching.hpp"
#include "discrete/search/penalties.hpp"
#include "support/memory_budget.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"
#include "support/system_limits.hpp"

namespace dualfield::discrete {
namespace {

// A round is slow if it closes under 2% of the gap. So many in a row end the tightening.
constexpr int most_slow_rounds = 8;
constexpr int most_sweeps_per_round = 200;

constexpr double least_annealing_share = 0.05;
constexpr double most_annealing_share = 0.3;
constexpr double longest_annealing = 3e8;

class MapSearch {
 public:
  MapSearch(const FactorGraph& model, const MapOptions& options)
      : model_(&model),
        options_(&options),
        memory_(Context::current().resources.memory_limit > 0
                    ? memory_budget()
                    : std::min(2e9, available_memory() / 2)),
        incumbent_(model, options.tolerance),
        root_(root_of(model)),
        range_(typical_range(root_.dual().factors())) {
    for (int variable = 0; variable < model.variable_count(); ++variable) {
      max_marginals_.emplace_back(model.labels[variable], forbidden);
      for (const int label : root_.restriction().kept(variable))
        max_marginals_.back()[label] = HUGE_VAL;
    }
  }

  MapResult run(const ExactMaxMarginals& exact_max_marginals) {
    pass_max_marginals();
    if (!root_.is_over()) tighten_and_smooth();
    if (!root_.is_over()) branch();
    for (std::vector<double>& bounds : max_marginals_) {
      for (double& value : bounds) value = std::max(value, penalized_bound_);
    }
    if (auto exact = exact_max_marginals(*model_)) max_marginals_ = std::move(*exact);
    for (std::vector<double>& bounds : max_marginals_) {
      for (double& value : bounds) value = std::min(value, bound());
    }
    MapResult result = incumbent_.result(bound(), std::move(max_marginals_), 0);
    result.iterations = progress().iterations;
    return result;
  }

 private:
  Subproblem root_of(const FactorGraph& model) {
    const std::optional<WithoutPenalties> without = without_penalties(model);
    if (!without) return {model, incumbent_, memory_};
    penalized_bound_ = without->penalized_bound;
    incumbent_.offer(without->assignment);
    return {without->factors, incumbent_, memory_};
  }

  [[nodiscard]] double bound() const { return branching_ ? branching_->bound() : root_.bound(); }

  [[nodiscard]] MapProgress progress() const {
    return {root_.sweeps() + (branching_ ? branching_->sweeps() : 0), incumbent_.value(),
            incumbent_.reported(bound()), stopwatch_.seconds()};
  }

  void report() {
    if (options_->on_progress && options_->on_progress(progress()) == Control::stop) finish_early();
  }

  // Records the max-marginals, and removes the labels that they rule out.
  bool prune() {
    if (root_.bound() == forbidden) return false;
    const LabelBounds bounds = root_.label_bounds();
    const Restriction& restriction = root_.restriction();
    for (int free = 0; free < count_of(bounds); ++free) {
      const int variable = restriction.free_variables()[free];
      for (int label = 0; label < count_of(bounds[free]); ++label) {
        double& known = max_marginals_[variable][restriction.kept(variable)[label]];
        known = std::min(known, std::max(bounds[free][label], root_.removed_bound()));
      }
    }
    return !root_.is_over() && root_.remove_labels(bounds);
  }

  // An attempt at exact elimination gets a budget equal to all the work so far, and the next waits
  // until that has doubled. So failed attempts add only a constant factor to the search. A round
  // that removed labels (`shrunk`) may have made the model thin, so it gets an attempt too, with an
  // eighth of the budget: further rounds are likely to remove more.
  void try_elimination(bool shrunk) {
    if (!shrunk && root_.work() < next_elimination_) return;
    const double work = std::max(3e5, root_.work() / (shrunk ? 8 : 1));
    root_.solve_tied_parts(work / 2);
    root_.solve_exactly(work);
    if (!shrunk) next_elimination_ = 2 * root_.work();
  }

  // Annealing gets a share of the other work, which follows its success. One slow cooling does more
  // than many quick ones, so it saves up for runs that grow longer.
  void try_annealing(double other_work) {
    saved_for_annealing_ += annealing_share_ * other_work;
    const double work = std::max(next_annealing_, 100 * root_.dual().sweep_work());
    if (saved_for_annealing_ < work) return;
    annealing_share_ = root_.anneal_incumbent(saved_for_annealing_)
                           ? most_annealing_share
                           : std::max(0.85 * annealing_share_, least_annealing_share);
    next_annealing_ = std::min(1.3 * std::exchange(saved_for_annealing_, 0), longest_annealing);
  }

  // Most models from applications are solved here, by the plain dual and what is left of them.
  void pass_max_marginals() {
    double before = HUGE_VAL;
    for (int sweeps = 4;; sweeps = std::min(2 * sweeps, 32)) {
      const double start = root_.work();
      const double value = root_.ascend(sweeps, 0).value;
      root_.find_assignment(sweeps == 4 ? 0 : (root_.work() - start) / 2);
      const bool shrunk = prune();
      try_elimination(shrunk);
      report();
      if (root_.is_over() || (!shrunk && !(before - value > 0.1 * root_.gap()))) return;
      before = value;
    }
  }

  // The temperature follows the gap: warmer blurs the bound, and colder freezes the messages.
  void tighten_and_smooth() {
    const int count = std::max(1, root_.dual().factors().factor_count());
    temperature_ = std::clamp(0.4 * root_.gap() / count, 1e-12 * range_, 0.1 * range_);
    int sweeps = 24;
    double blur = 1.5;  // The smoothing that is aimed at, as a multiple of the gap.
    for (int slow_rounds = 0; !root_.is_over() && slow_rounds < most_slow_rounds;) {
      const double start = root_.work();
      const double before = root_.gap();
      const Dual::Bound dual = root_.ascend(sweeps, temperature_);
      const double spent = root_.work() - start;
      root_.find_assignment(spent / 4);
      const bool shrunk = prune();
      try_elimination(shrunk);
      root_.improve_incumbent(spent / 4);
      try_annealing(root_.work() - start);
      const bool tightened = root_.tighten(temperature_);
      report();
      const bool slow = !(root_.gap() < 0.98 * before);
      if (slow) sweeps = std::min(sweeps * 3 / 2, most_sweeps_per_round);
      slow_rounds = slow ? slow_rounds + 1 : 0;
      if (slow && !tightened) blur = std::max(blur / 2, 0.25);
      const double wanted =
          blur * std::min(root_.gap(), range_ * count) / std::max(dual.smoothing, 1e-300);
      temperature_ =
          std::clamp(temperature_ * std::clamp(wanted, 0.5, 1.3), 1e-12 * range_, range_);
    }
  }

  void branch() {
    // Pruning and tightening rebuild the dual, and a branch copies it, so one more sweep measures
    // it.
    root_.ascend(1, temperature_);
    root_.solve_exactly(HUGE_VAL);
    if (root_.is_over()) return;
    branching_.emplace(root_, temperature_, incumbent_, memory_);
    while (!branching_->is_done() && !must_finish()) {
      const double work = branching_->step();
      root_.improve_incumbent(work / 8);
      try_annealing(work);
      report();
    }
  }

  const FactorGraph* model_;
  const MapOptions* options_;
  Stopwatch stopwatch_;
  double memory_;
  Incumbent incumbent_;
  double penalized_bound_ = forbidden;  // On what the root leaves out.
  Subproblem root_;
  double range_;
  LabelBounds max_marginals_;
  std::optional<Branching> branching_;
  double temperature_ = 0;
  double next_elimination_ = 0;
  double annealing_share_ = most_annealing_share / 2;
  double saved_for_annealing_ = 0;
  double next_annealing_ = 3e6;
};

}  // namespace

MapResult search_for_map(const FactorGraph& model, const MapOptions& options,
                         const ExactMaxMarginals& exact_max_marginals) {
  return MapSearch(model, options).run(exact_max_marginals);
}

}  // namespace dualfield::discrete
