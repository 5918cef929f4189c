#include "discrete/search/region_graph.hpp"

#include <algorithm>
#include <iterator>

#include "graph/node_sets.hpp"

namespace dualfield::discrete {
namespace {

// For each factor, the factors of two or more variables that lie inside it.
IndexLists inner_factors(const FactorGraph& factors) {
  IndexLists large;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    large.push_back(factors.scope(factor).size() > 2 ? factors.scope(factor)
                                                     : std::span<const int>());
  }
  const graph::Holders holders(std::move(large), factors.variable_count());
  IndexLists outer;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    std::vector<int> around;
    if (factors.scope(factor).size() > 1) around = holders.of_all(factors.scope(factor));
    std::erase(around, factor);
    outer.push_back(around);
  }
  return outer.transposed(factors.factor_count());
}

IndexLists children_of(const FactorGraph& factors) {
  const IndexLists inner = inner_factors(factors);
  IndexLists children;
  std::vector<int> found;
  std::vector<int> covered_in(factors.factor_count(), -1);
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    covered_in[factor] = factor;
    for (const int member : inner[factor]) {
      for (const int below : inner[member]) covered_in[below] = factor;
      for (const int variable : factors.scope(member)) covered_in[variable] = factor;
    }
    found.clear();
    for (const auto candidates : {factors.scope(factor), inner[factor]}) {
      std::ranges::copy_if(candidates, std::back_inserter(found),
                           [&](int child) { return covered_in[child] != factor; });
    }
    children.push_back(found);
  }
  return children;
}

// Splits the variables into ranges. A factor belongs to one if its parents' variables all do.
std::vector<int> run_of_each(const FactorGraph& factors, const RegionGraph& regions,
                             int& run_count) {
  constexpr int links_per_range = 5000;
  const int ranges = std::min(16, count_of(regions.parent_of) / (2 * links_per_range) * 2);
  std::vector<int> run(factors.factor_count(), -1);
  const auto range_of = [&](int variable) {
    return static_cast<int>(Index{variable} * ranges / factors.variable_count());
  };
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    for (const int link : regions.links_into[factor]) {
      const auto scope = factors.scope(regions.parent_of[link]);
      const bool inside =
          run[factor] != ranges && range_of(scope.front()) == range_of(scope.back());
      run[factor] = inside ? range_of(scope.front()) : ranges;
    }
  }
  run_count = ranges + 1;
  return run;
}

}  // namespace

RegionGraph::RegionGraph(const FactorGraph& factors)
    : children(children_of(factors)),
      links_into(IndexLists::grouped(children.items(), factors.factor_count())),
      rank(factors.factor_count(), -1) {
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    parent_of.insert(parent_of.end(), children[factor].size(), factor);
  }
  int run_count = 0;
  const std::vector<int> run_of = run_of_each(factors, *this, run_count);
  const IndexLists members = IndexLists::grouped(run_of, run_count);
  for (int run = 0; run < run_count; ++run) {
    std::vector<int> order(members[run].begin(), members[run].end());
    std::ranges::sort(order, [&](int a, int b) {
      return std::ranges::lexicographical_compare(factors.scope(a), factors.scope(b));
    });
    runs.push_back(order);
  }
  for (int place = 0; place < count_of(runs.items()); ++place) rank[runs.items()[place]] = place;
}

IndexLists overlaps(const IndexLists& scopes, const IndexLists& factors) {
  // Each pair of variables in a scope, with that scope. Very long scopes have too many pairs.
  constexpr std::size_t longest = 12;
  constexpr int partners = 4;
  struct Pair {
    std::pair<int, int> variables;
    bool is_old;
    std::span<const int> scope;
  };
  std::vector<Pair> pairs;
  for (const IndexLists* lists : {&scopes, &factors}) {
    for (int list = 0; list < lists->size(); ++list) {
      const auto scope = (*lists)[list];
      for (std::size_t i = 0; scope.size() > 2 && i < std::min(scope.size(), longest); ++i) {
        for (std::size_t j = 0; j < i; ++j)
          pairs.push_back({{scope[j], scope[i]}, lists == &factors, scope});
      }
    }
  }
  std::ranges::stable_sort(pairs, {}, &Pair::variables);
  IndexLists found;
  std::vector<int> shared;
  for (int i = 0; i < count_of(pairs); ++i) {
    for (int j = i + 1; j < std::min(i + 1 + partners, count_of(pairs)); ++j) {
      if (pairs[i].is_old || pairs[j].variables != pairs[i].variables) break;
      shared.clear();
      std::ranges::set_intersection(pairs[i].scope, pairs[j].scope, std::back_inserter(shared));
      found.push_back(shared);
    }
  }
  return graph::distinct_sets(found).sets;
}

}  // namespace dualfield::discrete
