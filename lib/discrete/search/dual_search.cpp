#include "discrete/search/dual_search.hpp"

#include <algorithm>
#include <utility>

namespace dualfield::discrete {
namespace {

// A round is slow if it closes under 2% of the gap. So many in a row end the tightening.
constexpr int most_slow_rounds = 8;
constexpr int most_sweeps_per_round = 200;

}  // namespace

DualSearch::DualSearch(const FactorGraph& model, Incumbent& incumbent, LabelBounds& max_marginals,
                       double memory)
    : incumbent_(&incumbent),
      max_marginals_(&max_marginals),
      memory_(memory),
      root_(model, incumbent, memory),
      range_(typical_range(root_.dual().factors())) {
  for (int variable = 0; variable < model.variable_count(); ++variable) {
    for (int label = 0; label < model.labels[variable]; ++label) {
      if (!std::ranges::binary_search(root_.restriction().kept(variable), label))
        max_marginals[variable][label] = forbidden;
    }
  }
}

// Records the max-marginals, and removes the labels that they rule out.
bool DualSearch::prune() {
  if (root_.bound() == forbidden) return false;
  const LabelBounds bounds = root_.label_bounds();
  const Restriction& restriction = root_.restriction();
  for (int free = 0; free < count_of(bounds); ++free) {
    const int variable = restriction.free_variables()[free];
    if (variable >= count_of(*max_marginals_)) break;
    for (int label = 0; label < count_of(bounds[free]); ++label) {
      double& known = (*max_marginals_)[variable][restriction.kept(variable)[label]];
      known = std::min(known, std::max(bounds[free][label], root_.removed_bound()));
    }
  }
  return !root_.is_over() && root_.remove_labels(bounds);
}

// An attempt at exact elimination gets a budget equal to all the work so far, and the next waits
// until that has doubled. So failed attempts add only a constant factor to the search. A round
// that removed labels (`shrunk`) may have made the model thin, so it gets an attempt too, with an
// eighth of the budget: further rounds are likely to remove more.
void DualSearch::try_elimination(bool shrunk) {
  if (!shrunk && root_.work() < next_elimination_) return;
  const double work = std::max(3e5, root_.work() / (shrunk ? 8 : 1));
  root_.solve_tied_parts(work / 2);
  root_.solve_exactly(work);
  if (!shrunk) next_elimination_ = 2 * root_.work();
}

// Most models from applications are solved here, by the plain dual and what is left of them.
void DualSearch::pass_max_marginals() {
  const double start = root_.work();
  const double value = root_.ascend(sweeps_per_round_, 0).value;
  root_.find_assignment(sweeps_per_round_ == 4 ? 0 : (root_.work() - start) / 2);
  const bool shrunk = prune();
  try_elimination(shrunk);
  sweeps_per_round_ = std::min(2 * sweeps_per_round_, 32);
  const double fall = std::exchange(last_dual_, value) - value;
  if (shrunk || fall > 0.1 * root_.gap()) return;
  phase_ = Phase::tightening;
  sweeps_per_round_ = 24;
  smoothed_factors_ = std::max(1, root_.dual().factors().factor_count());
  temperature_ = std::clamp(0.4 * root_.gap() / smoothed_factors_, 1e-12 * range_, 0.1 * range_);
}

// The temperature follows the gap: warmer blurs the bound, and colder freezes the messages.
void DualSearch::tighten_and_smooth() {
  const double start = root_.work();
  const double before = root_.gap();
  const Dual::Bound dual = root_.ascend(sweeps_per_round_, temperature_);
  const double spent = root_.work() - start;
  root_.find_assignment(spent / 4);
  try_elimination(prune());
  root_.improve_incumbent(spent / 4);
  const bool tightened = root_.tighten(temperature_);
  const bool slow = !(root_.gap() < 0.98 * before);
  if (slow) sweeps_per_round_ = std::min(sweeps_per_round_ * 3 / 2, most_sweeps_per_round);
  slow_rounds_ = slow ? slow_rounds_ + 1 : 0;
  if (slow && !tightened) blur_ = std::max(blur_ / 2, 0.25);
  const double wanted =
      blur_ * std::min(root_.gap(), range_ * smoothed_factors_) / std::max(dual.smoothing, 1e-300);
  temperature_ = std::clamp(temperature_ * std::clamp(wanted, 0.5, 1.3), 1e-12 * range_, range_);
  if (slow_rounds_ == most_slow_rounds) phase_ = Phase::branching;
}

// Returns the work of the branches.
double DualSearch::branch() {
  if (!branching_) {
    // Pruning and tightening rebuild the dual, and a branch copies it, so one more sweep measures
    // it.
    root_.ascend(1, temperature_);
    root_.solve_exactly(HUGE_VAL);
    if (!root_.is_over()) branching_.emplace(root_, temperature_, *incumbent_, memory_);
    return 0;
  }
  const double work = branching_->step();
  root_.improve_incumbent(work / 8);
  return work;
}

double DualSearch::step() {
  double work = -root_.work();
  if (phase_ == Phase::max_marginals) {
    pass_max_marginals();
  } else if (phase_ == Phase::tightening) {
    tighten_and_smooth();
  } else {
    work += branch();
  }
  if (!incumbent_->exists()) {
    root_.satisfy(most_conflicts_);
    most_conflicts_ = 3 * std::min(most_conflicts_, 1 << 28);
  }
  return work + root_.work();
}

}  // namespace dualfield::discrete
