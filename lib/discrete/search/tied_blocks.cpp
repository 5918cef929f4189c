#include "discrete/search/tied_blocks.hpp"

#include <algorithm>
#include <map>

#include "graph/ordering/table_elimination.hpp"
#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// Groups of the factors that touch a tied variable, such that no two groups share a variable.
std::vector<std::vector<int>> tied_groups(const Dual& dual, const std::vector<bool>& tied) {
  const FactorGraph& factors = dual.factors();
  std::vector<bool> waiting(factors.factor_count());
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    waiting[factor] = std::ranges::any_of(factors.scope(factor), [&](int v) { return tied[v]; });
  }
  std::vector<bool> reached(factors.variable_count(), false);
  std::vector<std::vector<int>> groups;
  const auto reach = [&](int variable) {
    if (reached[variable]) return;
    reached[variable] = true;
    for (const int factor : dual.factors_at()[variable]) {
      if (waiting[factor]) groups.back().push_back(factor);
      waiting[factor] = false;
    }
  };
  for (int start = 0; start < factors.variable_count(); ++start) {
    if (!tied[start] || reached[start]) continue;
    groups.emplace_back();
    reach(start);
    std::size_t next = 0;
    while (next < groups.back().size()) {
      std::ranges::for_each(factors.scope(groups.back()[next++]), reach);
    }
    std::ranges::sort(groups.back());
  }
  return groups;
}

struct SolvedBlock {
  std::vector<int> variables;
  std::optional<ExactSolution> solution;
  double work = 0;
};

SolvedBlock solve_block(const Dual& dual, const std::vector<int>& members, double most_entries,
                        int threads, const StopCheck& stop) {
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
    block.solution = eliminate(part, order->order, threads, stop);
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
  bool solve_and_grow(EliminationBudget budget, int threads, const StopCheck& stop) {
    const std::vector<std::vector<int>> groups = tied_groups(*dual_, tied_);
    std::vector<std::pair<const std::vector<int>*, SolvedBlock*>> fresh;
    for (const std::vector<int>& group : groups) {
      const auto [entry, is_new] = solved_.try_emplace(group);
      if (is_new) fresh.emplace_back(&group, &entry->second);
    }
    // Several blocks share the threads and the memory. A lone one has both to itself.
    const bool alone = fresh.size() == 1;
    const double most_entries = std::min(budget.work / 4, budget.most_entries / (alone ? 1 : 4));
    parallel_for(count_of(fresh), std::min(threads, 4), [&](int index, int /*worker*/) {
      if (!stop())
        *fresh[index].second =
            solve_block(*dual_, *fresh[index].first, most_entries, alone ? threads : 1, stop);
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

TiedBlocks solve_tied_blocks(const Dual& dual, Assignment assignment, EliminationBudget budget,
                             int threads, const StopCheck& stop) {
  BlockGrower grower(dual, std::move(assignment));
  while (grower.solve_and_grow(budget, threads, stop) && grower.result.work < budget.work &&
         !stop()) {
  }
  return std::move(grower.result);
}

}  // namespace dualfield::discrete
