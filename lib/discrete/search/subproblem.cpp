#include "discrete/search/subproblem.hpp"

#include <algorithm>

#include "discrete/model/decoder.hpp"
#include "discrete/search/annealing.hpp"
#include "discrete/search/frustration.hpp"
#include "discrete/search/tied_blocks.hpp"
#include "graph/breadth_first.hpp"
#include "graph/ordering/table_elimination.hpp"
#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// With its messages and index maps, and the copy made while it is rebuilt.
constexpr double bytes_per_dual_entry = 64;

// A message has at most half as many entries as its clique, at 8 bytes each. Offsets are ints.
double most_clique_entries(double memory) { return std::min(memory / 4, 2e9); }

// Drops the labels that a variable's own factors forbid, as evidence does. It leaves each variable
// one label, so that a model with none left still has a bound, which is minus infinity.
Restriction allowed_labels(const FactorGraph& model) {
  const IndexLists factors_at = model.graph.edges.transposed(model.variable_count());
  IndexLists kept;
  for (int variable = 0; variable < model.variable_count(); ++variable) {
    std::vector<int> labels = first_indices(model.labels[variable]);
    for (const int factor : factors_at[variable]) {
      if (model.scope(factor).size() > 1) continue;
      std::erase_if(labels, [&](int label) { return model.stored(factor)[label] == forbidden; });
    }
    kept.push_back(labels.empty() ? std::vector{0} : labels);
  }
  return Restriction(std::move(kept));
}

FactorGraph with_overlaps(const FactorGraph& factors) {
  const IndexLists shared = overlaps(factors.graph.edges, {});
  return shared.size() == 0 ? factors
                            : Restriction::of_nothing(factors.labels).apply(factors, shared);
}

// The entries of the tables once each variable keeps only some of its labels.
double entries_within(const FactorGraph& factors, const IndexLists& kept) {
  double total = 0;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    double product = 1;
    for (const int variable : factors.scope(factor)) product *= count_of(kept[variable]);
    total += product > 1 ? product : 0;
  }
  return total;
}

double whole_entries(const FactorGraph& factors) {
  double total = 0;
  for (int factor = 0; factor < factors.factor_count(); ++factor) total += factors.size(factor);
  return total;
}

}  // namespace

Subproblem::Subproblem(const FactorGraph& model, Incumbent& incumbent, double memory)
    : incumbent_(&incumbent),
      memory_(memory),
      restriction_(allowed_labels(model)),
      core_(std::make_unique<Core>(restriction_.apply(model))),
      dual_(with_overlaps(core_->factors)) {}

Subproblem::Subproblem(const Subproblem& whole, const Restriction& part, Incumbent& incumbent,
                       double memory)
    : incumbent_(&incumbent),
      memory_(memory),
      restriction_(whole.restriction_.then(part)),
      core_(std::make_unique<Core>(part.apply(whole.core_->factors))),
      dual_(whole.shares_within(part, {})),
      bound_(whole.bound_),
      work_(10 * whole.dual_.sweep_work()) {}

// The shares become the tables of a new dual, which so starts where this one stands.
FactorGraph Subproblem::shares_within(const Restriction& part, const IndexLists& extra) const {
  FactorGraph shares = part.apply(
      dual_.factors(), extra,
      [&](int factor, std::vector<double>& scratch) { return dual_.share(factor, scratch); });
  shares.constant += current_.allowance;
  return shares;
}

Dual::Bound Subproblem::ascend(int sweeps, double temperature) {
  for (int sweep = 0; sweep < sweeps && (sweep == 0 || !must_finish()); ++sweep) {
    dual_.sweep(temperature);
    ++sweeps_;
    work_ += (temperature > 0 ? 2 : 0.5) * dual_.sweep_work();
  }
  current_ = dual_.bound(temperature);
  bound_ = std::min(bound_, current_.value);
  return current_;
}

// First as the sweeps go. Later outwards from some variable, so that ties break in new ways.
std::vector<int> Subproblem::decoding_order() {
  const int count = core_->factors.variable_count();
  if (decoded_.empty() || random_.index(2) == 0) return first_indices(count);
  std::vector<int> order =
      graph::BreadthFirst(core_->moves.adjacency()).nearest(std::array{random_.index(count)});
  std::vector<bool> placed(count, false);
  for (const int variable : order) placed[variable] = true;
  for (int variable = 0; variable < count; ++variable) {
    if (!placed[variable]) order.push_back(variable);
  }
  return order;
}

void Subproblem::find_assignment(double work) {
  if (bound_ == forbidden) return;
  Dual::Scratch scratch;
  Decoding decoding = decode(
      core_->factors, decoding_order(),
      [&](int variable, const Assignment& given, std::vector<double>& scores) {
        dual_.label_scores(variable, given, scratch, scores);
      },
      most_failures_);
  work_ += 2 * dual_.sweep_work();
  if (decoding.outcome == Decoding::Outcome::found)
    return improve_and_offer(std::move(decoding.assignment), work);
  if (decoding.outcome == Decoding::Outcome::infeasible) bound_ = forbidden;
  if (!incumbent_->exists()) most_failures_ = std::min(2 * most_failures_, 1 << 28);
}

// Moves go where the assignment falls short of the dual's maxima, for only there can it gain.
void Subproblem::improve_and_offer(Assignment assignment, double work) {
  incumbent_->offer(restriction_.expand(assignment));
  if (work > 0 && !is_over() && !assignment.empty()) {
    Dual::Scratch scratch;
    std::vector<double> slacks(assignment.size(), 0);
    for (int factor = 0; factor < dual_.factors().factor_count(); ++factor) {
      checkpoint(factor);
      const auto scope = dual_.factors().scope(factor);
      slacks[scope[factor % scope.size()]] +=
          std::min(1e100, dual_.slack_and_maximum(factor, assignment, scratch).first);
    }
    work_ += dual_.sweep_work() + core_->moves.improve(assignment, slacks, work, random_);
    incumbent_->offer(restriction_.expand(assignment));
  }
  decoded_ = std::move(assignment);
}

void Subproblem::improve_incumbent(double work) {
  if (!incumbent_->exists() || is_over()) return;
  if (auto within = restriction_.contract(incumbent_->assignment()))
    improve_and_offer(std::move(*within), work);
}

bool Subproblem::anneal_incumbent(double work) {
  if (!incumbent_->exists() || is_over()) return false;
  const double before = incumbent_->value();
  const auto within = restriction_.contract(incumbent_->assignment());
  if (auto better = within ? anneal(core_->factors, *within, work, random_) : std::nullopt)
    improve_and_offer(std::move(*better), work / 16);
  return incumbent_->value() > before;
}

LabelBounds Subproblem::label_bounds() {
  LabelBounds bounds(dual_.factors().variable_count());
  parallel_ranges(std::ssize(bounds), [&](Index first, Index last) {
    Dual::Scratch scratch;
    for (Index variable = first; variable < last; ++variable) {
      dual_.label_slacks(static_cast<int>(variable), scratch, bounds[variable]);
      // The slack is itself a rounded sum.
      for (double& value : bounds[variable])
        value = current_.value + current_.allowance - value * (1 - 1e-10);
    }
  });
  work_ += 2 * dual_.sweep_work();
  return bounds;
}

bool Subproblem::remove_labels(const LabelBounds& bounds) {
  IndexLists kept;
  double removed = forbidden;
  std::vector<int> labels;
  for (const std::vector<double>& of_variable : bounds) {
    labels.clear();
    for (int label = 0; label < count_of(of_variable); ++label) {
      if (incumbent_->rules_out(of_variable[label])) {
        removed = std::max(removed, of_variable[label]);
      } else {
        labels.push_back(label);
      }
    }
    if (labels.empty()) {
      bound_ = std::min(bound_, std::ranges::max(of_variable));
      return false;
    }
    kept.push_back(labels);
  }
  const double entries = entries_within(dual_.factors(), kept);
  // Potts factors become whole tables, which must still be cheaper to sweep.
  const double now = std::min(whole_entries(dual_.factors()), dual_.sweep_work());
  if (entries >= 0.9 * now ||
      bytes_per_dual_entry * entries >
          std::max(memory_, bytes_per_dual_entry * count_of(dual_.factors().values)))
    return false;

  const Restriction part(std::move(kept));
  removed_bound_ = std::max(removed_bound_, removed);
  work_ += 5 * dual_.sweep_work();
  dual_ = Dual(shares_within(part, {}));
  core_ = std::make_unique<Core>(part.apply(core_->factors));
  restriction_ = restriction_.then(part);
  decoded_ = decoded_.empty() ? Assignment() : part.contract(decoded_).value_or(Assignment());
  return true;
}

void Subproblem::solve_exactly(double work) {
  const FactorGraph& factors = core_->factors;
  const double ordering_work =
      5000.0 * factors.variable_count() + 100.0 * count_of(core_->moves.adjacency().items());
  if (is_over() || ordering_work > work ||
      bytes_per_dual_entry * whole_entries(factors) > 4 * memory_)
    return;
  const int attempts = static_cast<int>(std::clamp(work / (30 * ordering_work), 1.0, 30.0));
  const auto order = graph::cheap_table_order(core_->moves.adjacency(), factors.labels,
                                              std::min(work, most_clique_entries(memory_)),
                                              attempts, random_.seed());
  work_ += attempts * ordering_work;
  if (!order) return;
  work_ += 2 * order->entries;
  const auto solution = eliminate(factors, order->order);
  if (!solution) return;
  incumbent_->offer(restriction_.expand(solution->assignment));
  bound_ = std::min(bound_, solution->upper_bound);
  is_solved_ = true;
}

void Subproblem::solve_tied_parts(double work) {
  if (is_over() || decoded_.empty()) return;
  const TiedBlocks blocks =
      solve_tied_blocks(dual_, decoded_, {work, most_clique_entries(memory_)});
  work_ += 2 * dual_.sweep_work() + blocks.work;
  incumbent_->offer(restriction_.expand(blocks.assignment));
  bound_ = std::min(bound_, blocks.upper_bound);
}

bool Subproblem::tighten(double temperature) {
  const double entries = whole_entries(dual_.factors());
  const double room = std::min(0.3 * entries + 20'000, memory_ / bytes_per_dual_entry - entries);
  if (is_over() || room <= 0) return false;
  const IndexLists scopes =
      tightening_scopes(dual_.factors(), frustrated_loops(dual_, temperature), room);
  work_ += 10 * dual_.sweep_work();
  if (scopes.size() == 0 || must_finish()) return false;
  dual_ = Dual(shares_within(Restriction::of_nothing(dual_.factors().labels), scopes));
  work_ += 10 * dual_.sweep_work();
  return true;
}

}  // namespace dualfield::discrete
