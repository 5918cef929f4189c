#include <algorithm>

#include "discrete/constraints/hard_constraints.hpp"
#include "discrete/model/model_data.hpp"
#include "discrete/presolve/penalties.hpp"
#include "dualfield/discrete/map.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace discrete {
namespace {

// Conflicts of the SAT solver: to find a set, and in each of so many attempts to drop a member.
constexpr int conflicts_to_find = 200'000;
constexpr int conflicts_to_drop = 1000;
constexpr int most_drops = 1000;

// Drops each group that the rest are infeasible without, and any that the proof of that leaves out.
void shrink(HardConstraints& constraints, std::vector<int>& groups) {
  const auto keep_blamed = [&](std::vector<int> proved) {
    std::erase_if(proved, [&](int group) { return !constraints.is_to_blame(group); });
    groups = std::move(proved);
  };
  keep_blamed(groups);
  std::vector<int> candidates = groups;
  for (int attempts = 0; !candidates.empty() && attempts < most_drops && !must_finish();
       candidates.pop_back()) {
    std::vector<int> rest = groups;
    if (std::erase(rest, candidates.back()) == 0) continue;
    ++attempts;
    if (constraints.solve(conflicts_to_drop, rest).outcome == Decoding::Outcome::infeasible)
      keep_blamed(std::move(rest));
  }
}

std::vector<int> scope_of(const ModelData& model, Origin factor) {
  if (const auto found = std::ranges::find(model.origins, factor); found != model.origins.end()) {
    const auto scope = model.factors.scope(static_cast<int>(found - model.origins.begin()));
    return {scope.begin(), scope.end()};
  }
  const auto found = std::ranges::find(model.sparse_origins, factor);
  if (found == model.sparse_origins.end()) return {};
  return model.sparse[found - model.sparse_origins.begin()].scope();
}

std::string factor_words(const ModelData& model, Origin factor) {
  const std::vector<int> scope = scope_of(model, factor);
  if (scope.empty()) return text("factor ", shown(factor));
  return text(
      "factor ", shown(factor), scope.size() == 1 ? " (on variable " : " (on variables ",
      short_list_of(scope.size(), [&](std::size_t i) { return model.variable_name(scope[i]); }),
      ")");
}

Conflict conflict_of(const ModelData& model, std::span<const Origin> origins) {
  Conflict conflict;
  for (const Origin origin : origins) {
    (origin >= 0 ? conflict.factors : conflict.observations)
        .push_back(origin >= 0 ? origin : ~origin);
  }
  std::ranges::sort(conflict.observations);
  std::string& words = conflict.description;
  words = short_list_of(conflict.factors.size(), [&](std::size_t i) {
    return factor_words(model, static_cast<Origin>(conflict.factors[i]));
  });
  words += conflict.factors.size() == 1 ? " allows no assignment" : " together allow no assignment";
  if (conflict.observations.empty()) return conflict;
  words += " with the evidence " + short_list_of(conflict.observations.size(), [&](std::size_t i) {
             const auto variable = static_cast<int>(conflict.observations[i]);
             return model.variable_name(variable) + "=" +
                    model.label_name(variable, model.evidence[variable]);
           });
  return conflict;
}

Conflict conflict_in(const ModelData& model) {
  if (model.factors.constant == forbidden)
    return conflict_of(model, std::array{model.forbidding_constant});
  const PlainModel plain(model);
  std::vector<Origin> origins = plain.origins();
  sort_unique(origins);
  std::vector<int> group_of;
  for (const Origin origin : plain.origins())
    group_of.push_back(
        static_cast<int>(std::ranges::lower_bound(origins, origin) - origins.begin()));
  // A limit on the total forbids the entries that pass it alone.
  const Incumbent none(plain.factors(), 0);
  const auto within_limit = without_penalties(plain.factors(), none.maxima(), none);
  const FactorGraph& factors = within_limit ? within_limit->factors : plain.factors();
  std::vector<int> groups;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    if (factors.is_hard(factor)) groups.push_back(group_of[factor]);
  }
  sort_unique(groups);

  HardConstraints constraints(factors, Assignment(factors.variable_count(), 0), group_of);
  const Decoding::Outcome outcome = constraints.solve(conflicts_to_find, groups).outcome;
  if (outcome == Decoding::Outcome::found && factors.least_value > forbidden)
    return {.description = "no assignment is within the limit on the total"};
  if (outcome != Decoding::Outcome::infeasible) return {};
  shrink(constraints, groups);
  for (int& group : groups) group = origins[group];
  Conflict conflict = conflict_of(model, groups);
  if (within_limit) conflict.description += ", within the limit on the total";
  return conflict;
}

}  // namespace
}  // namespace discrete

Conflict find_conflict(const DiscreteModel& model, const MapOptions& options) {
  check_not_negative(options.time_limit, "the time limit");
  const Context context(Resources{options.threads, options.memory_limit}, options.time_limit,
                        options.interrupt);
  const Stage stage("looking for a conflict");
  return discrete::conflict_in(discrete::ModelData::of(model));
}

}  // namespace dualfield
