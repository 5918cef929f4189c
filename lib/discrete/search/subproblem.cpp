#include "discrete/search/subproblem.hpp"

#include <algorithm>

#include "discrete/constraints/hard_constraints.hpp"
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

constexpr int most_decoding_failures = 200;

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

}  // namespace

std::unique_ptr<const Subproblem::Core> Subproblem::Core::within(const Restriction& part) const {
  const Restriction own = part.of_first(factors.variable_count());
  return std::make_unique<Core>(restriction.then(own), own.apply(factors));
}

Subproblem::Subproblem(const FactorGraph& model, Incumbent& incumbent, double memory)
    : incumbent_(&incumbent),
      memory_(memory),
      restriction_(allowed_labels(model)),
      core_(std::make_unique<Core>(restriction_, restriction_.apply(model))),
      dual_(with_overlaps(core_->factors)) {}

Subproblem::Subproblem(const Subproblem& whole, const Restriction& part, Incumbent& incumbent,
                       double memory)
    : incumbent_(&incumbent),
      memory_(memory),
      restriction_(whole.restriction_.then(part)),
      core_(whole.core_->within(part)),
      dual_(whole.shares_within(part, {})),
      cliques_(whole.cliques_),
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

FactorGraph Subproblem::shares() const {
  return shares_within(Restriction::of_nothing(dual_.factors().labels), {});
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
      most_decoding_failures);
  work_ += 2 * dual_.sweep_work();
  if (decoding.outcome == Decoding::Outcome::found)
    return improve_and_offer(std::move(decoding.assignment), work);
  if (decoding.outcome == Decoding::Outcome::infeasible) bound_ = forbidden;
}

void Subproblem::satisfy(int most_conflicts) {
  if (is_over()) return;
  Dual::Scratch scratch;
  std::vector<double> scores;
  Assignment preferred;
  for (int variable = 0; variable < core_->factors.variable_count(); ++variable) {
    checkpoint(variable);
    dual_.label_scores(variable, preferred, scratch, scores);
    preferred.push_back(static_cast<int>(std::ranges::max_element(scores) - scores.begin()));
  }
  Decoding decoding = HardConstraints(core_->factors, std::move(preferred)).solve(most_conflicts);
  if (decoding.outcome == Decoding::Outcome::found) offer(std::move(decoding.assignment));
  if (decoding.outcome == Decoding::Outcome::infeasible) bound_ = forbidden;
}

// An assignment of the core as one of the dual. A selector that has lost its label takes any.
Assignment Subproblem::with_selectors(Assignment assignment) const {
  if (cliques_.empty()) return assignment;
  const Assignment whole = core_->restriction.expand(assignment);
  for (int selector = count_of(whole); const Clique& clique : cliques_) {
    if (restriction_.renumbered(selector) >= 0)
      assignment.push_back(
          std::max(0, restriction_.position(selector, clique.selector_label(whole))));
    ++selector;
  }
  return assignment;
}

// Moves go where the assignment falls short of the dual's maxima, for only there can it gain.
std::vector<double> Subproblem::slacks_of(const Assignment& assignment) const {
  const Assignment labels = with_selectors(assignment);
  Dual::Scratch scratch;
  std::vector<double> slacks(assignment.size(), 0);
  for (int factor = 0; factor < dual_.factors().factor_count(); ++factor) {
    table_checkpoint(factor, dual_.factors().stored(factor).size());
    const auto scope = dual_.factors().scope(factor);
    const int variable = scope.back() < count_of(slacks) ? scope[factor % scope.size()] : scope[0];
    if (variable < count_of(slacks))
      slacks[variable] += std::min(1e100, dual_.slack_and_maximum(factor, labels, scratch).first);
  }
  return slacks;
}

void Subproblem::offer(Assignment assignment) {
  incumbent_->offer(core_->restriction.expand(assignment));
  decoded_ = std::move(assignment);
}

void Subproblem::improve_and_offer(Assignment assignment, double work) {
  offer(assignment);
  if (work <= 0 || is_over() || assignment.empty()) return;
  const std::vector<double> slacks = slacks_of(assignment);
  work_ += dual_.sweep_work() + core_->moves.improve(assignment, slacks, work, random_);
  offer(std::move(assignment));
}

// Empty if there is nothing to improve.
Assignment Subproblem::start_for(const Incumbent& incumbent) const {
  if (!incumbent.exists() || is_over()) return {};
  return core_->restriction.contract(incumbent.assignment()).value_or(decoded_);
}

void Subproblem::improve_incumbent(double work) {
  if (Assignment start = start_for(*incumbent_); !start.empty())
    improve_and_offer(std::move(start), work);
}

void Subproblem::anneal(double work, SearchDraws& random, Incumbent& incumbent) const {
  std::optional<Assignment> better =
      discrete::anneal(core_->factors, start_for(incumbent), work, random);
  if (!better) return;
  incumbent.offer(core_->restriction.expand(*better));
  if (must_finish()) return;
  core_->moves.improve(*better, slacks_of(*better), work / 16, random);
  incumbent.offer(core_->restriction.expand(*better));
}

void Subproblem::search_nearby(double work, double& size, SearchDraws& random,
                               Incumbent& incumbent) const {
  Assignment labels = start_for(incumbent);
  if (labels.empty()) return;
  core_->moves.improve_by_search(labels, slacks_of(labels), work, size, random);
  incumbent.offer(core_->restriction.expand(labels));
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
  if (!decoded_.empty())
    decoded_ = part.of_first(count_of(decoded_)).contract(decoded_).value_or(Assignment());
  core_ = core_->within(part);
  restriction_ = restriction_.then(part);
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
  incumbent_->offer(core_->restriction.expand(solution->assignment));
  bound_ = std::min(bound_, incumbent_->after_elimination(solution->upper_bound));
  is_solved_ = true;
}

void Subproblem::solve_tied_parts(double work) {
  if (is_over() || decoded_.empty()) return;
  const TiedBlocks blocks =
      solve_tied_blocks(dual_, with_selectors(decoded_), {work, most_clique_entries(memory_)});
  work_ += 2 * dual_.sweep_work() + blocks.work;
  incumbent_->offer(restriction_.expand(blocks.assignment));
  bound_ = std::min(bound_, blocks.upper_bound);
}

bool Subproblem::add_cliques(double temperature, double most_entries) {
  std::optional<FactorGraph> tables;
  for (const Clique& clique : violated_cliques(core_->factors, dual_, temperature, most_entries)) {
    Clique whole;
    for (int member = 0; member < count_of(clique.variables); ++member) {
      whole.variables.push_back(restriction_.free_variables()[clique.variables[member]]);
      std::vector<int> labels;
      for (const int label : clique.labels[member])
        labels.push_back(restriction_.kept(whole.variables.back())[label]);
      whole.labels.push_back(labels);
    }
    if (std::ranges::find(cliques_, whole) != cliques_.end()) continue;
    cliques_.push_back(std::move(whole));
    clique.add_selector(tables ? *tables : tables.emplace(shares()));
  }
  if (!tables) return false;
  restriction_ =
      restriction_.extended(std::span(tables->labels).subspan(dual_.factors().variable_count()));
  dual_ = Dual(Restriction::of_nothing(tables->labels).apply(*tables));
  work_ += 20 * dual_.sweep_work();
  return true;
}

bool Subproblem::tighten(double temperature) {
  const double entries = whole_entries(dual_.factors());
  const double room = std::min(0.3 * entries + 20'000, memory_ / bytes_per_dual_entry - entries);
  if (is_over() || room <= 0) return false;
  if (add_cliques(temperature, room)) return true;
  const IndexLists scopes =
      tightening_scopes(dual_.factors(), frustrated_loops(dual_, temperature), room);
  work_ += 10 * dual_.sweep_work();
  if (scopes.size() == 0 || must_finish()) return false;
  dual_ = Dual(shares_within(Restriction::of_nothing(dual_.factors().labels), scopes));
  work_ += 10 * dual_.sweep_work();
  return true;
}

}  // namespace dualfield::discrete
