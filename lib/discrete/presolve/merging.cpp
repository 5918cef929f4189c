#include "discrete/presolve/merging.hpp"

#include <algorithm>

#include <array>
#include <utility>
#include "graph/node_sets.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

using Dependency = Merging::Dependency;

// Each round halves a chain of dependencies.
constexpr int most_rounds = 24;
// How far a merger may enlarge its variable's tables, and all mergers the model's.
constexpr double most_growth = 2;

// Which pairs of labels all of some factors on one scope allow.
std::vector<char> allowed_pairs(const FactorGraph& model, std::span<const int> factors) {
  std::vector<char> allowed(model.size(factors[0]), 1);
  std::vector<double> scratch;
  for (const int factor : factors) {
    for (int entry = 0; const double value : model.table(factor, scratch)) {
      if (value == forbidden) allowed[entry] = 0;
      ++entry;
    }
  }
  return allowed;
}

std::optional<Dependency> dependency_in(const FactorGraph& model, std::span<const int> scope,
                                        std::span<const char> allowed, int leading_side) {
  const int leader = scope[leading_side];
  const int variable = scope[1 - leading_side];
  Dependency found{variable, model.labels[variable], leader, std::vector(model.labels[leader], -1)};
  const int columns = model.labels[scope[1]];
  for (int entry = 0; entry < count_of(allowed); ++entry) {
    if (allowed[entry] == 0) continue;
    const std::array labels{entry / columns, entry % columns};
    if (std::exchange(found.labels[labels[leading_side]], labels[1 - leading_side]) >= 0)
      return std::nullopt;
  }
  return found;
}

bool keeps_tables_small(const FactorGraph& model, const Dependency& dependency,
                        std::span<const int> factors) {
  double before = 0;
  double after = 0;
  for (const int factor : factors) {
    const auto scope = model.scope(factor);
    before += model.is_potts(factor) ? 4 * dependency.label_count : model.size(factor);
    const double entries =
        model.entries(scope) / dependency.label_count *
        (std::ranges::binary_search(scope, dependency.leader) ? 1
                                                              : model.labels[dependency.leader]);
    if (entries > DiscreteModel::largest_table) return false;
    after += entries;
  }
  return after <= most_growth * before;
}

// No leader among them is merged itself.
std::vector<Dependency> find_dependencies(const FactorGraph& model) {
  std::vector<int> hard = first_indices(model.factor_count());
  std::erase_if(
      hard, [&](int factor) { return model.scope(factor).size() != 2 || !model.is_hard(factor); });
  if (hard.empty()) return {};
  IndexLists scopes;
  for (const int factor : hard) scopes.push_back(model.scope(factor));
  const graph::DistinctSets pairs = graph::distinct_sets(scopes);
  const IndexLists members = IndexLists::grouped(pairs.index_of, pairs.sets.size());
  const IndexLists factors_at = model.graph.edges.transposed(model.variable_count());

  enum class Role { none, leader, merged };
  std::vector<Role> roles(model.variable_count(), Role::none);
  std::vector<Dependency> found;
  std::vector<int> factors;
  for (int pair = 0; pair < pairs.sets.size(); ++pair) {
    factors.clear();
    for (const int member : members[pair]) factors.push_back(hard[member]);
    const std::vector<char> allowed = allowed_pairs(model, factors);
    table_checkpoint(pair, allowed.size());
    const auto scope = pairs.sets[pair];
    for (const int side : {0, 1}) {
      if (roles[scope[side]] == Role::merged || roles[scope[1 - side]] != Role::none) continue;
      std::optional<Dependency> dependency = dependency_in(model, scope, allowed, side);
      if (!dependency || !keeps_tables_small(model, *dependency, factors_at[dependency->variable]))
        continue;
      roles[dependency->leader] = Role::leader;
      roles[dependency->variable] = Role::merged;
      found.push_back(std::move(*dependency));
    }
  }
  return found;
}

// Each variable's dependency, or null.
using Dependencies = std::vector<const Dependency*>;

std::vector<int> merged_scope(std::span<const int> scope, const Dependencies& of) {
  std::vector<int> merged;
  for (const int variable : scope)
    merged.push_back(of[variable] != nullptr ? of[variable]->leader : variable);
  sort_unique(merged);
  return merged;
}

// Where a leader's label leaves none for its variable, their own factors forbid any that is used.
std::vector<double> merged_table(const FactorGraph& model, int factor, std::span<const int> merged,
                                 const Dependencies& of) {
  const auto scope = model.scope(factor);
  std::vector<int> strides;
  table_strides(scope, model.labels, strides);
  std::vector<int> offsets{0};
  for (const int leader : merged) {
    std::vector<int> steps(model.labels[leader], 0);
    for (int place = 0; place < count_of(scope); ++place) {
      const Dependency* const dependency = of[scope[place]];
      if ((dependency != nullptr ? dependency->leader : scope[place]) != leader) continue;
      for (int label = 0; label < count_of(steps); ++label)
        steps[label] += strides[place] *
                        (dependency != nullptr ? std::max(0, dependency->labels[label]) : label);
    }
    expand_offsets(offsets, steps);
  }
  std::vector<double> scratch;
  const auto table = model.table(factor, scratch);
  std::vector<double> entries(offsets.size());
  std::ranges::transform(offsets, entries.begin(), [&](int offset) { return table[offset]; });
  return entries;
}

// Empty if the tables would have over `most_entries`.
std::optional<FactorGraph> substituted(const FactorGraph& model,
                                       std::span<const Dependency> dependencies,
                                       double most_entries) {
  FactorGraph result(model.labels);
  result.constant = model.constant;
  Dependencies of(model.variable_count(), nullptr);
  for (const Dependency& dependency : dependencies) {
    of[dependency.variable] = &dependency;
    result.labels[dependency.variable] = 1;
  }
  for (int factor = 0; factor < model.factor_count(); ++factor) {
    table_checkpoint(factor, model.stored(factor).size());
    const auto scope = model.scope(factor);
    if (std::ranges::all_of(scope, [&](int variable) { return of[variable] == nullptr; })) {
      result.add(scope, model.stored(factor), model.is_potts(factor));
      continue;
    }
    const std::vector<int> merged = merged_scope(scope, of);
    if (model.entries(merged) >
        std::min<double>(most_entries - static_cast<double>(result.values.size()),
                         DiscreteModel::largest_table))
      return std::nullopt;
    result.add(merged, merged_table(model, factor, merged, of));
  }
  return result;
}

}  // namespace

Merging::Merging(const FactorGraph& model) {
  const double most_entries = most_growth * static_cast<double>(model.values.size()) + 1e6;
  for (int round = 0; round < most_rounds && !must_finish(); ++round) {
    const FactorGraph& current = merged_ ? *merged_ : model;
    const std::vector<Dependency> found = find_dependencies(current);
    std::optional<FactorGraph> next =
        found.empty() ? std::nullopt : substituted(current, found, most_entries);
    if (!next) return;
    merged_ = std::move(next);
    dependencies_.insert(dependencies_.end(), found.begin(), found.end());
  }
}

Assignment Merging::merged(Assignment assignment) const {
  for (const Dependency& dependency : dependencies_) assignment[dependency.variable] = 0;
  return assignment;
}

Assignment Merging::unmerged(Assignment assignment) const {
  std::for_each(dependencies_.rbegin(), dependencies_.rend(), [&](const Dependency& dependency) {
    assignment[dependency.variable] = dependency.labels[assignment[dependency.leader]];
  });
  return assignment;
}

LabelBounds Merging::unmerged(LabelBounds bounds) const {
  std::for_each(dependencies_.rbegin(), dependencies_.rend(), [&](const Dependency& dependency) {
    std::vector<double>& own = bounds[dependency.variable];
    own.assign(dependency.label_count, forbidden);
    for (int led_by = 0; const int label : dependency.labels) {
      if (label >= 0) own[label] = std::max(own[label], bounds[dependency.leader][led_by]);
      ++led_by;
    }
  });
  return bounds;
}

}  // namespace dualfield::discrete
