#include "discrete/search/portfolio.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// The side steps' work, as a multiple of the dual's: while the dual leads, while every method is
// hopeless, and at most. The first two fall with the credit of local search.
constexpr double improving_side_share = 0.3;
constexpr double hopeless_side_share = 1.5;
constexpr double most_side_share = 6;

// A method is hopeless if at its pace the gap would outlast this many times all the work so far.
constexpr double hopeless_wait = 20;
// Whatever its pace, the dual leads in its first rounds, which seldom lower the bound, and once
// tightening has left only a small share of the plain gap.
constexpr int rounds_of_trust = 3;
constexpr double leading_share_of_gap = 0.15;

// Weights among the side methods. That of a local search is its credit, which is 1 after a success.
constexpr double hopeful_tree_weight = 3;
constexpr double hopeless_tree_weight = 0.2;
constexpr double least_credit = 0.25;
constexpr double credit_after_failure = 0.85;

// One slow cooling does more than many quick ones, so side steps grow longer.
constexpr double side_step_growth = 1.2;
constexpr double longest_side_step = 2e8;
constexpr double sweeps_in_a_side_step = 15;

// The tight tree starts anew when the root's gap is below this share of what both trees have left.
constexpr double telling_share_of_gap = 0.6;

// With its costs, its trail and the shares that it is made from.
constexpr double bytes_per_tree_entry = 128;

}  // namespace

// Older records fade, so that about the last third of the work counts.
void Pace::record(double gap_before, double gap, double work) {
  all_work_ += work;
  const double kept = std::exp(-3 * work / std::max(all_work_, 1.0));
  const double closed = 1 - gap / gap_before;
  closed_ = kept * closed_ + (closed > 0 ? std::min(closed, 1.0) : 0);
  work_ = kept * work_ + work;
}

Portfolio::Portfolio(const FactorGraph& model, Incumbent& incumbent, LabelBounds& max_marginals,
                     double memory)
    : incumbent_(&incumbent), memory_(memory), dual_(model, incumbent, max_marginals, memory) {}

bool Portfolio::is_done() const {
  return dual_.is_done() || incumbent_->closes(bound()) ||
         std::ranges::any_of(
             trees_, [](const Tree& tree) { return tree.search && tree.search->is_done(); });
}

bool Portfolio::is_hopeless(double rate) const { return rate * hopeless_wait * total_work_ < 1; }

double Portfolio::best_tree_rate() const {
  return std::max(trees_[0].pace.rate(), trees_[1].pace.rate());
}

double Portfolio::side_share() const {
  const double credit = std::max(movers_[0].credit, movers_[1].credit);
  const double by_pace =
      std::min(best_tree_rate() / std::max(dual_pace_.rate(), 1e-300), most_side_share);
  const bool dual_leads =
      dual_rounds_ <= rounds_of_trust ||
      dual_.root().gap() <
          leading_share_of_gap * (trees_[plain_tree].root_bound - incumbent_->target());
  if (!is_hopeless(best_tree_rate())) return std::max(by_pace, improving_side_share * credit);
  if (dual_leads || !is_hopeless(dual_pace_.rate())) return improving_side_share * credit;
  return std::max(by_pace, hopeless_side_share * credit);
}

double Portfolio::weight_of(int side) const {
  if (side >= annealing) return incumbent_->exists() ? movers_[side - annealing].credit : 0;
  if (!trees_[side].search) return 0;
  const double rate = trees_[side].pace.rate();
  return is_hopeless(rate)
             ? hopeless_tree_weight
             : std::max(hopeless_tree_weight, hopeful_tree_weight * rate / best_tree_rate());
}

double Portfolio::side_step_work() const {
  return std::max(next_side_work_, sweeps_in_a_side_step * dual_.root().dual().sweep_work());
}

// Smoothing leaves the shares' maxima high, so a copy of the dual is first swept without it.
void Portfolio::plant(Tree& tree) {
  const Subproblem& root = dual_.root();
  tree.root_bound = root.bound();
  if (is_done() || must_finish() ||
      bytes_per_tree_entry * whole_entries(root.dual().factors()) > memory_)
    return;
  Subproblem copy(root, Restriction::of_nothing(root.dual().factors().labels), *incumbent_,
                  memory_);
  copy.ascend(8, 0);
  tree.search.emplace(copy.shares(), copy.restriction(), root.removed_bound(), *incumbent_);
  tree.pace = {};
  owed_work_ -= copy.work() + tree.search->work();
  best_tree_bound_ = std::min(best_tree_bound_, tree.search->bound());
}

void Portfolio::step_dual() {
  const bool was_plain = dual_.phase() == DualSearch::Phase::max_marginals;
  const double gap = dual_.bound() - incumbent_->target();
  const double work = dual_.step();
  total_work_ += work;
  if (dual_.phase() == DualSearch::Phase::max_marginals) return;
  if (was_plain) {
    plant(trees_[plain_tree]);
    owed_work_ = std::max(total_work_, 2 * side_step_work());
    return;
  }
  dual_pace_.record(gap, dual_.bound() - incumbent_->target(), work);
  ++dual_rounds_;
  owed_work_ += side_share() * work;
}

void Portfolio::run(int side, double work, Incumbent& incumbent) {
  if (side < annealing) {
    DepthFirstSearch& search = *trees_[side].search;
    const double before = search.bound();
    search.run(work, incumbent);
    trees_[side].pace.record(before - incumbent.target(), search.bound() - incumbent.target(),
                             work);
    return;
  }
  Mover& mover = movers_[side - annealing];
  const double before = incumbent.value();
  if (side == annealing) {
    dual_.root().anneal(work, mover.random, incumbent);
  } else {
    dual_.root().search_nearby(work, searched_size_, mover.random, incumbent);
  }
  mover.credit =
      incumbent.value() > before ? 1 : std::max(credit_after_failure * mover.credit, least_credit);
}

// The two methods that are furthest behind their weights go, each with a copy of the incumbent.
void Portfolio::step_aside() {
  const double work = side_step_work();
  owed_work_ -= work;
  total_work_ += work;
  next_side_work_ = std::min(side_step_growth * next_side_work_, longest_side_step);
  const double trees_bound =
      std::min({best_tree_bound_, trees_[0].root_bound, trees_[1].root_bound});
  if (dual_.root().gap() < telling_share_of_gap * (trees_bound - incumbent_->target()))
    plant(trees_[tight_tree]);

  std::vector<int> sides = first_indices(side_count);
  std::erase_if(sides, [&](int side) { return weight_of(side) == 0; });
  if (sides.empty()) return;
  std::ranges::stable_sort(sides, {}, [&](int side) { return turns_[side]; });
  sides.resize(std::min(count_of(sides), 2));
  // A method that has had to wait gets no claim to make up for it.
  const double now = turns_[sides.back()];
  for (double& turn : turns_) turn = std::max(turn, now);

  std::vector<Incumbent> copies(sides.size(), *incumbent_);
  // What one has found is kept even if the other is stopped.
  const auto adopt = [&] {
    for (const Incumbent& copy : copies) incumbent_->adopt_if_better(copy);
  };
  try {
    parallel_for(count_of(sides),
                 [&](int task, int /*worker*/) { run(sides[task], work, copies[task]); });
  } catch (const Stopped&) {
    adopt();
    throw;
  }
  adopt();
  for (const int side : sides) turns_[side] += 1 / weight_of(side);
  for (const Tree& tree : trees_) {
    if (tree.search) best_tree_bound_ = std::min(best_tree_bound_, tree.search->bound());
  }
}

void Portfolio::step() { owed_work_ >= side_step_work() ? step_aside() : step_dual(); }

}  // namespace dualfield::discrete
