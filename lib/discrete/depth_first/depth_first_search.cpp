#include "discrete/depth_first/depth_first_search.hpp"

#include <algorithm>

#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

// A dive lasts this many times the work of reaching its branch, and longer as branches pile up.
constexpr double dive_length = 20;
constexpr double branches_that_double_it = 20'000;

// A variable with more labels is split in halves.
constexpr int most_single_labels = 10;

}  // namespace

DepthFirstSearch::DepthFirstSearch(const FactorGraph& factors, Restriction restriction,
                                   double outside_bound, const Incumbent& incumbent)
    : network_(factors, incumbent.cutoff()),
      restriction_(std::move(restriction)),
      outside_bound_(outside_bound) {
  if (!network_.propagate()) return;
  root_ = network_.mark();
  open_.push({network_.bound(), -1});
}

double DepthFirstSearch::bound() const {
  return std::max({outside_bound_, network_.cutoff(), is_diving_ ? dive_.bound : forbidden,
                   open_.empty() ? forbidden : open_.top().bound});
}

void DepthFirstSearch::follow(const Incumbent& incumbent) {
  network_.raise_cutoff(incumbent.cutoff());
  guide_.clear();
  for (const int variable : restriction_.free_variables()) {
    guide_.push_back(variable < count_of(incumbent.assignment())
                         ? restriction_.position(variable, incumbent.assignment()[variable])
                         : -1);
  }
}

// It stays with a variable that has just failed (Lecoutre et al., 2009), and near the incumbent.
DepthFirstSearch::Choice DepthFirstSearch::next_choice() const {
  const bool stays = last_failed_ >= 0 && network_.labels(last_failed_).size() > 1;
  const int variable = stays ? last_failed_ : network_.most_constrained();
  const int guide = guide_[variable];
  const int label =
      guide >= 0 && network_.has(variable, guide) ? guide : network_.best_label(variable);
  if (count_of(network_.labels(variable)) <= most_single_labels)
    return {variable, label, label, true};
  const auto [low, high] = std::ranges::minmax(network_.labels(variable));
  const int middle = (low + high) / 2;
  return label <= middle ? Choice{variable, low, middle, true}
                         : Choice{variable, middle + 1, high, true};
}

void DepthFirstSearch::start_dive() {
  dive_ = open_.top();
  open_.pop();
  if (dive_.bound <= network_.cutoff()) return;
  const double start = work();
  network_.undo(root_);
  for (int at = dive_.last_choice; at >= 0; at = choices_[at].before) make(choices_[at]);
  is_diving_ = network_.propagate();
  const double length =
      dive_length * (1 + static_cast<double>(open_.size()) / branches_that_double_it);
  dive_ends_at_ = work() + length * (work() - start);
}

void DepthFirstSearch::descend() {
  path_.push_back({network_.mark(), std::min(dive_.bound, network_.bound()), next_choice()});
  const Choice choice = path_.back().choice;
  make(choice);
  if (network_.propagate()) return;
  last_failed_ = choice.variable;
  backtrack();
}

void DepthFirstSearch::backtrack() {
  for (; !path_.empty(); path_.pop_back()) {
    Step& step = path_.back();
    if (!step.choice.taken || step.bound <= network_.cutoff()) continue;
    network_.undo(step.mark);
    step.choice.taken = false;
    make(step.choice);
    if (!network_.propagate()) continue;
    if (work() > dive_ends_at_) end_dive();
    return;
  }
  is_diving_ = false;
}

// What the dive has not explored becomes open branches.
void DepthFirstSearch::end_dive() {
  int before = dive_.last_choice;
  const auto record = [&](Choice choice, bool taken) {
    choice.taken = taken;
    choice.before = before;
    choices_.push_back(choice);
    return count_of(choices_) - 1;
  };
  for (const Step& step : path_) {
    if (step.choice.taken) open_.push({step.bound, record(step.choice, false)});
    before = record(step.choice, step.choice.taken);
  }
  open_.push({std::min(dive_.bound, network_.bound()), before});
  path_.clear();
  is_diving_ = false;
}

void DepthFirstSearch::run(double work, Incumbent& incumbent) {
  constexpr double work_between_looks = 1e5;
  follow(incumbent);
  const double last_work = this->work() + work;
  for (double next_look = 0; !is_done() && this->work() < last_work;) {
    if (this->work() >= next_look) {
      if (must_finish()) return;
      next_look = this->work() + work_between_looks;
    }
    if (!is_diving_) {
      start_dive();
    } else if (!network_.open_variables().empty()) {
      descend();
    } else {
      Assignment labels(guide_.size());
      for (int variable = 0; variable < count_of(labels); ++variable)
        labels[variable] = network_.labels(variable)[0];
      const double before = incumbent.value();
      incumbent.offer(restriction_.expand(labels));
      if (incumbent.value() > before) follow(incumbent);
      outside_bound_ = std::max(outside_bound_, incumbent.value());
      backtrack();
    }
  }
}

}  // namespace dualfield::discrete
