#include "discrete/constraints/hard_constraints.hpp"

#include <algorithm>
#include <array>
#include <cadical.hpp>

#include "support/context.hpp"

namespace dualfield::discrete {

struct HardConstraints::Solver : CaDiCaL::Terminator {
  Solver() {
    cadical.set("quiet", 1);
    cadical.connect_terminator(this);
  }

  // No exception may pass through CaDiCaL. The next checkpoint throws it again.
  bool terminate() override {
    try {
      return must_finish();
    } catch (...) {
      return true;
    }
  }

  CaDiCaL::Solver cadical;
};

HardConstraints::HardConstraints(const FactorGraph& factors, Assignment preferred,
                                 std::span<const int> groups)
    : solver_(std::make_unique<Solver>()),
      labels_(factors.labels),
      preferred_(std::move(preferred)),
      first_literals_(labels_.size(), 0),
      literal_count_(groups.empty() ? 0 : std::ranges::max(groups) + 1) {
  std::vector<double> scratch;
  std::vector<int> clause;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    table_checkpoint(factor, factors.stored(factor).size());
    if (!factors.is_hard(factor)) continue;
    for (const int variable : factors.scope(factor)) encode_labels(variable);
    clause.clear();
    if (!groups.empty()) clause.push_back(-(groups[factor] + 1));
    forbid(factors.scope(factor), factors.table(factor, scratch), clause);
  }
  solver_->cadical.reserve(literal_count_);
}

HardConstraints::~HardConstraints() = default;

// CaDiCaL first tries every literal as true, so the signs are chosen to make that the preferred
// label.
int HardConstraints::takes(int variable, int label) const {
  const int literal = first_literals_[variable] + (labels_[variable] == 2 ? 0 : label);
  return label == preferred_[variable] ? literal : -literal;
}

// Exactly one label holds. A ladder of "some label so far" keeps that linear in the labels.
void HardConstraints::encode_labels(int variable) {
  if (first_literals_[variable] > 0) return;
  const int count = labels_[variable];
  first_literals_[variable] = literal_count_ + 1;
  literal_count_ += count == 2 ? 1 : count;
  if (count == 2) return;
  std::vector<int> any{takes(variable, 0)};
  for (int label = 1, so_far = any[0]; label < count; ++label) {
    any.push_back(takes(variable, label));
    add_clause(std::array{-so_far, -any.back()});
    if (label + 1 == count) break;
    ++literal_count_;
    const int next = label >= preferred_[variable] ? literal_count_ : -literal_count_;
    add_clause(std::array{-so_far, next});
    add_clause(std::array{-any.back(), next});
    so_far = next;
  }
  add_clause(any);
}

// `clause` denies the labels that lead to this part of a table.
void HardConstraints::forbid(std::span<const int> scope, std::span<const double> table,
                             std::vector<int>& clause) {
  const auto forbidden_entries = static_cast<std::size_t>(std::ranges::count(table, forbidden));
  if (forbidden_entries == 0) return;
  if (forbidden_entries == table.size()) return add_clause(clause);
  const int count = labels_[scope[0]];
  const std::size_t length = clause.size();
  if (scope.size() == 1 && 2 * forbidden_entries > table.size()) {
    for (int label = 0; label < count; ++label) {
      if (table[label] > forbidden) clause.push_back(takes(scope[0], label));
    }
    add_clause(clause);
    clause.resize(length);
    return;
  }
  const std::size_t step = table.size() / count;
  if (step > 4096) checkpoint();
  for (int label = 0; label < count; ++label) {
    clause.push_back(-takes(scope[0], label));
    forbid(scope.subspan(1), table.subspan(label * step, step), clause);
    clause.pop_back();
  }
}

void HardConstraints::add_clause(std::span<const int> literals) {
  for (const int literal : literals) solver_->cadical.add(literal);
  solver_->cadical.add(0);
}

Decoding HardConstraints::solve(int most_conflicts, std::span<const int> groups) {
  constexpr int satisfiable = 10;
  constexpr int unsatisfiable = 20;
  CaDiCaL::Solver& cadical = solver_->cadical;
  for (const int group : groups) cadical.assume(group + 1);
  cadical.limit("conflicts", most_conflicts);
  const int status = cadical.solve();
  checkpoint();
  if (status == unsatisfiable) return {Decoding::Outcome::infeasible, {}};
  if (status != satisfiable) return {Decoding::Outcome::gave_up, {}};
  Assignment found = preferred_;
  for (int variable = 0; variable < count_of(found); ++variable) {
    for (int label = 0; first_literals_[variable] > 0 && label < labels_[variable]; ++label) {
      const int literal = takes(variable, label);
      if ((cadical.val(std::abs(literal)) > 0) == (literal > 0)) found[variable] = label;
    }
  }
  return {Decoding::Outcome::found, std::move(found)};
}

bool HardConstraints::is_to_blame(int group) const { return solver_->cadical.failed(group + 1); }

}  // namespace dualfield::discrete
