#include "discrete/search/tied_blocks.hpp"

#include <algorithm>
#include <map>

#include "graph/connected_parts.hpp"
#include "graph/ordering/table_elimination.hpp"
#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// Groups of the factors that touch a tied variable, such that no two groups share a variable.
std::vector<std::vector<int>> tied_groups(const Dual& dual, const std::vector<bool>& tied) {
  const FactorGraph& factors = dual.factors();
  std::vector<int> touching = first_indices(factors.factor_count());
  std::erase_if(touching, [&](int factor) {
    return std::ranges::none_of(factors.scope(factor), [&](int v) { return tied[v]; });
  });
  graph::ConnectedParts connected(factors.variable_count());
  for (const int factor : touching) {
    for (const int variable : factors.scope(factor))
      connected.join(variable, factors.scope(factor)[0]);
  }
  const IndexLists parts = connected.members();
  const std::vector<int> part_of = parts.transposed(factors.variable_count()).items();
  std::vector<std::vector<int>> groups(parts.size());
  for (const int factor : touching) groups[part_of[factors.scope(factor)[0]]].push_back(factor);
  std::erase_if(groups, [](const std::vector<int>& group) { return group.empty(); });
  return groups;
}

struct SolvedBlock {
  std::vector<int> variables;
  std::optional<ExactSolution> solution;
  double work = 0;
};

SolvedBlock solve_block(const Dual& dual, const std::vector<int>& members, double most_entries) {
  const FactorGraph& factors = dual.factors();
  SolvedBlock block;
  double entries = 0;
  for (const int factor : members) {
    block.variables.insert(block.variables.end(), factors.scope(factor).begin(),
                           factors.scope(factor).end());
    entries += factors.size(factor);
  }
  if (entries + 300.0 * count_of(members) > most_entries) return block;
  sort_unique(block.variables);
  std::vector<int> labels(block.variables.size());
  std::ranges::transform(block.variables, labels.begin(), [&](int v) { return factors.labels[v]; });
  FactorGraph part(std::move(labels));
  std::vector<double> scratch;
  std::vector<int> scope;
  for (const int factor : members) {
    scope.clear();
    for (const int variable : factors.scope(factor)) {
      scope.push_back(static_cast<int>(std::ranges::lower_bound(block.variables, variable) -
                                       block.variables.begin()));
    }
    part.add(scope, dual.share(factor, scratch));
  }
  block.work = 3 * entries + 300.0 * count_of(members) + 10'000.0 * part.variable_count();
  if (const auto order = graph::cheap_table_order(graph::adjacency_of(part.graph), part.labels,
                                                  most_entries, 1, 0)) {
    block.solution = eliminate(part, order->order);
    block.work += 3 * order->entries;
  }
  return block;
}

class BlockGrower {
 public:
  BlockGrower(const Dual& dual, Assignment assignment)
      : dual_(&dual), tied_(assignment.size(), false), separate_(dual.bound(0).value) {
    result.assignment = std::move(assignment);
    for (int factor = 0; factor < dual.factors().factor_count(); ++factor) {
      const auto [slack, maximum] = dual.slack_and_maximum(factor, result.assignment, scratch_);
      maxima_.push_back(maximum);
      if (!(slack > 1e-11 * (1 + std::abs(maximum)))) continue;
      for (const int variable : dual.factors().scope(factor)) tied_[variable] = true;
    }
  }

  // False if no block can usefully grow.
  bool solve_and_grow(EliminationBudget budget) {
    const std::vector<std::vector<int>> groups = tied_groups(*dual_, tied_);
    std::vector<std::pair<const std::vector<int>*, SolvedBlock*>> fresh;
    for (const std::vector<int>& group : groups) {
      const auto [entry, is_new] = solved_.try_emplace(group);
      if (is_new) fresh.emplace_back(&group, &entry->second);
    }
    // Several blocks share the threads and the memory. A lone one has both to itself.
    const bool alone = fresh.size() == 1;
    const double most_entries = std::min(budget.work / 4, budget.most_entries / (alone ? 1 : 4));
    const Context threads = at_most_threads(alone ? thread_count() : 4);
    parallel_for(count_of(fresh), [&](int index, int /*worker*/) {
      if (!must_finish())
        *fresh[index].second = solve_block(*dual_, *fresh[index].first, most_entries);
    });
    for (const auto& [group, block] : fresh) result.work += block->work;
    result.work += 30.0 * dual_->factors().factor_count();

    long double bound = separate_;
    bool grew = false;
    for (const std::vector<int>& group : groups) {
      const SolvedBlock& block = solved_.at(group);
      if (!block.solution) continue;
      bound += block.solution->upper_bound;
      for (const int factor : group) bound -= maxima_[factor];
      grew |= adopt(block.variables, block.solution->assignment);
    }
    result.upper_bound = std::min(result.upper_bound, static_cast<double>(bound));
    return grew && bound > forbidden;
  }

  TiedBlocks result;

 private:
  bool adopt(std::span<const int> variables, const Assignment& labels) {
    bool grew = false;
    for (int i = 0; i < count_of(variables); ++i) {
      if (result.assignment[variables[i]] == labels[i]) continue;
      result.assignment[variables[i]] = labels[i];
      grew |= !tied_[variables[i]];
      tied_[variables[i]] = true;
    }
    return grew;
  }

  const Dual* dual_;
  std::vector<bool> tied_;
  double separate_;
  std::vector<double> maxima_;
  Dual::Scratch scratch_;
  std::map<std::vector<int>, SolvedBlock> solved_;
};

}  // namespace

TiedBlocks solve_tied_blocks(const Dual& dual, Assignment assignment, EliminationBudget budget) {
  BlockGrower grower(dual, std::move(assignment));
  while (grower.solve_and_grow(budget) && grower.result.work < budget.work && !must_finish()) {
  }
  return std::move(grower.result);
}

}  // namespace dualfield::discrete
