#include "discrete/search/branching.hpp"

#include <algorithm>

#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// Fixed, so that the search does not depend on the thread count.
constexpr int branches_per_step = 4;

// The variable whose two best labels are closest, weighed by how many factors it touches.
std::pair<int, int> most_tied(const Dual& dual, const LabelBounds& bounds, double temperature) {
  std::pair best{forbidden, std::pair{0, 0}};
  for (int variable = 0; variable < count_of(bounds); ++variable) {
    const std::vector<double>& values = bounds[variable];
    const auto top = static_cast<int>(std::ranges::max_element(values) - values.begin());
    double second = forbidden;
    for (int label = 0; label < count_of(values); ++label) {
      if (label != top) second = std::max(second, values[label]);
    }
    const double shares = count_of(dual.factors_at()[variable]);
    const double score = std::log(shares) - (values[top] - second) / (shares * temperature);
    if (score > best.first) best = {score, {variable, top}};
  }
  return best.second;
}

}  // namespace

Branching::Branching(const Subproblem& root, double temperature, Incumbent& incumbent,
                     double memory)
    : root_(&root),
      temperature_(temperature),
      incumbent_(&incumbent),
      memory_(memory),

      closed_bound_(root.removed_bound()) {
  open_.push({root.bound(), nullptr});
}

Restriction Branching::restriction_of(const Branch& branch) const {
  const Restriction& root = root_->restriction();
  std::vector<std::vector<int>> labels;
  for (const int count : root_->dual().factors().labels) labels.push_back(first_indices(count));
  for (const Choice* choice = branch.last.get(); choice != nullptr; choice = choice->before.get()) {
    std::erase_if(labels[root.renumbered(choice->variable)], [&](int label) {
      return (root.kept(choice->variable)[label] == choice->label) != choice->taken;
    });
  }
  IndexLists kept;
  for (const std::vector<int>& list : labels) kept.push_back(list);
  return Restriction(std::move(kept));
}

Branching::Outcome Branching::explore(const Branch& branch, Incumbent& incumbent) const {
  Subproblem part(*root_, restriction_of(branch), incumbent, memory_ / branches_per_step);
  LabelBounds bounds;
  // It goes on for as long as sweeps and removed labels close the gap faster than a split would.
  for (double before = HUGE_VAL; !part.is_over();) {
    part.ascend(16, temperature_);
    part.ascend(4, temperature_ / 4);
    if (before == HUGE_VAL) part.find_assignment(0);
    if (part.is_over()) break;
    bounds = part.label_bounds();
    if (part.remove_labels(bounds)) {
      before = std::min(before, 1e300);
      continue;
    }
    if (!(part.gap() < 0.8 * before)) break;
    before = part.gap();
  }
  part.solve_exactly(part.work());
  Outcome outcome{{}, part.removed_bound(), part.work(), part.sweeps()};
  const double bound = std::min(branch.bound, part.bound());
  if (part.is_closed() || part.restriction().free_variables().empty()) {
    outcome.closed_bound = bound;
  } else if (must_finish()) {
    outcome.open.push_back({bound, branch.last});
  } else {
    const auto [variable, label] = most_tied(part.dual(), bounds, temperature_);
    const int whole = part.restriction().free_variables()[variable];
    for (const bool taken : {true, false}) {
      outcome.open.push_back(
          {bound, std::make_shared<Choice>(
                      Choice{whole, part.restriction().kept(whole)[label], taken, branch.last})});
    }
  }
  return outcome;
}

double Branching::step() {
  std::vector<Branch> branches;
  for (; count_of(branches) < branches_per_step && !is_done(); open_.pop())
    branches.push_back(open_.top());
  std::vector<Outcome> outcomes(branches.size());
  std::vector<Incumbent> incumbents(branches.size(), *incumbent_);
  parallel_for(count_of(branches), [&](int index, int /*worker*/) {
    outcomes[index] = explore(branches[index], incumbents[index]);
  });
  double work = 0;
  for (int index = 0; index < count_of(branches); ++index) {
    incumbent_->adopt_if_better(incumbents[index]);
    for (const Branch& branch : outcomes[index].open) open_.push(branch);
    closed_bound_ = std::max(closed_bound_, outcomes[index].closed_bound);
    sweeps_ += outcomes[index].sweeps;
    work += outcomes[index].work;
  }
  return work;
}

}  // namespace dualfield::discrete
