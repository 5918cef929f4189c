#include "discrete/model/restriction.hpp"

#include <algorithm>
#include <utility>

#include "graph/node_sets.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {

Restriction::Restriction(IndexLists kept) : kept_(std::move(kept)), renumbered_(kept_.size(), -1) {
  for (int variable = 0; variable < kept_.size(); ++variable) {
    if (kept_[variable].size() < 2) continue;
    renumbered_[variable] = count_of(free_);
    free_.push_back(variable);
  }
}

Restriction Restriction::of_nothing(std::span<const int> labels) {
  return Restriction(IndexLists()).extended(labels);
}

int Restriction::position(int variable, int label) const {
  const auto labels = kept_[variable];
  const auto found = std::ranges::find(labels, label);
  return found == labels.end() ? -1 : static_cast<int>(found - labels.begin());
}

Restriction Restriction::of_first(int count) const {
  IndexLists kept;
  for (int variable = 0; variable < count; ++variable) kept.push_back(kept_[variable]);
  return Restriction(std::move(kept));
}

Restriction Restriction::extended(std::span<const int> labels) const {
  IndexLists kept = kept_;
  for (const int count : labels) kept.push_back(first_indices(count));
  return Restriction(std::move(kept));
}

Restriction Restriction::then(const Restriction& next) const {
  IndexLists kept;
  std::vector<int> labels;
  for (int variable = 0; variable < kept_.size(); ++variable) {
    labels.clear();
    if (renumbered_[variable] < 0) {
      labels.push_back(kept_[variable][0]);
    } else {
      for (const int label : next.kept(renumbered_[variable]))
        labels.push_back(kept_[variable][label]);
    }
    kept.push_back(labels);
  }
  return Restriction(std::move(kept));
}

Assignment Restriction::expand(const Assignment& restricted) const {
  Assignment whole(kept_.size());
  for (int variable = 0; variable < kept_.size(); ++variable) {
    whole[variable] =
        kept_[variable][renumbered_[variable] < 0 ? 0 : restricted[renumbered_[variable]]];
  }
  return whole;
}

std::optional<Assignment> Restriction::contract(const Assignment& whole) const {
  Assignment restricted;
  for (int variable = 0; variable < kept_.size(); ++variable) {
    const int label = position(variable, whole[variable]);
    if (label < 0) return std::nullopt;
    if (renumbered_[variable] >= 0) restricted.push_back(label);
  }
  return restricted;
}

// Each free variable, then each factor, then each extra scope.
IndexLists Restriction::restricted_scopes(const FactorGraph& factors,
                                          const IndexLists& extra) const {
  IndexLists scopes;
  for (int variable = 0; variable < count_of(free_); ++variable) scopes.push_back({variable});
  std::vector<int> scope;
  for (const IndexLists* lists : {&factors.graph.edges, &extra}) {
    for (int list = 0; list < lists->size(); ++list) {
      scope.clear();
      for (const int variable : (*lists)[list]) {
        if (renumbered_[variable] >= 0) scope.push_back(renumbered_[variable]);
      }
      scopes.push_back(scope);
    }
  }
  return scopes;
}

void Restriction::add_table(const FactorGraph& from, int factor, std::span<const double> table,
                            double* sum, TableSlicer& slicer) const {
  const auto scope = from.scope(factor);
  if (std::ranges::all_of(scope, [&](int v) { return count_of(kept_[v]) == from.labels[v]; })) {
    for (const double value : table) *sum++ += value;
    return;
  }
  for (const int offset : slicer.offsets(scope, from.labels, [&](int v) { return kept_[v]; }))
    *sum++ += table[offset];
}

FactorGraph Restriction::apply(const FactorGraph& factors, const IndexLists& extra,
                               const TableSource& tables) const {
  std::vector<int> labels;
  labels.reserve(free_.size());
  for (const int variable : free_) labels.push_back(count_of(kept_[variable]));
  FactorGraph result(std::move(labels));
  result.constant = factors.constant;
  const graph::DistinctSets distinct = graph::distinct_sets(restricted_scopes(factors, extra));
  const IndexLists sources = IndexLists::grouped(distinct.index_of, distinct.sets.size());
  // A factor under a larger one must be a whole table, to take messages from it.
  bool pairwise = !tables;
  for (int set = 0; set < distinct.sets.size(); ++set) pairwise &= distinct.sets[set].size() <= 2;

  std::vector<double> sum;
  std::vector<double> scratch;
  TableSlicer slicer;
  const auto is_factor = [&](int factor) { return factor >= 0 && factor < factors.factor_count(); };
  for (int set = 0; set < distinct.sets.size(); ++set) {
    const auto scope = distinct.sets[set];
    table_checkpoint(set, static_cast<std::size_t>(result.entries(scope)));
    const int first = sources[set][0] - count_of(free_);
    if (pairwise && sources[set].size() == 1 && is_factor(first) && factors.is_potts(first) &&
        result.entries(scope) == factors.entries(factors.scope(first))) {
      result.add(scope, factors.stored(first), true);
      continue;
    }
    sum.assign(static_cast<std::size_t>(result.entries(scope)), 0);
    for (const int source : sources[set]) {
      const int factor = source - count_of(free_);
      if (!is_factor(factor)) continue;
      add_table(factors, factor, tables ? tables(factor, scratch) : factors.table(factor, scratch),
                sum.data(), slicer);
      // Many factors can become constants, and their sum is kept in extended precision.
      if (scope.empty()) result.constant += std::exchange(sum[0], 0);
    }
    result.add(scope, sum);
  }
  return result;
}

}  // namespace dualfield::discrete
