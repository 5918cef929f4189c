#include "discrete/search/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "graph/breadth_first.hpp"
#include "graph/ordering/table_elimination.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {

LocalSearch::LocalSearch(const FactorGraph& factors)
    : factors_(&factors),
      adjacency_(graph::adjacency_of(factors.graph)),
      factors_at_(factors.graph.edges.transposed(factors.variable_count())) {}

FactorGraph LocalSearch::conditioned(std::span<const int> free,
                                     const graph::SubsetNumbering& numbering,
                                     const Assignment& assignment) const {
  std::vector<int> labels;
  std::vector<int> touched;
  for (const int variable : free) {
    labels.push_back(factors_->labels[variable]);
    touched.insert(touched.end(), factors_at_[variable].begin(), factors_at_[variable].end());
  }
  sort_unique(touched);
  FactorGraph part(std::move(labels));
  std::vector<int> scope;
  TableSlicer slicer;
  std::vector<double> scratch;
  std::vector<double> values;
  for (const int factor : touched) {
    const auto whole = factors_->scope(factor);
    scope.clear();
    for (const int variable : whole) {
      if (numbering[variable] >= 0) scope.push_back(numbering[variable]);
    }
    const auto offsets = slicer.offsets(whole, factors_->labels, [&](int variable) {
      return std::span(assignment).subspan(variable, numbering[variable] < 0 ? 1 : 0);
    });
    const auto table = factors_->table(factor, scratch);
    values.clear();
    for (const int offset : offsets) values.push_back(table[offset]);
    part.add(scope, values);
  }
  return part;
}

double LocalSearch::improve(Assignment& assignment, std::span<const double> weights, double work,
                            SearchDraws& random) const {
  graph::BreadthFirst search(adjacency_);
  graph::SubsetNumbering numbering(adjacency_.size());
  std::vector<double> running(weights.size());
  std::partial_sum(weights.begin(), weights.end(), running.begin(),
                   [](double a, double b) { return a + std::abs(b); });
  double done = 0;
  // Small moves are the cheapest way to mend a poor assignment, and large ones escape more traps.
  while (done < work && !must_finish()) {
    const double drawn = random.uniform() * running.back();
    const auto centre = static_cast<int>(
        std::lower_bound(running.begin(), running.end() - 1, drawn) - running.begin());
    std::vector<int> near = search.nearest(std::array{centre}, 64 << random.index(4));
    std::ranges::sort(near);
    std::vector<int> labels(near.size());
    std::ranges::transform(near, labels.begin(), [&](int v) { return factors_->labels[v]; });
    const double largest =
        std::max(std::ldexp(64.0, random.index(5)), std::pow(factors_->labels[centre], 2));
    const graph::Adjacency inside = graph::induced_adjacency(adjacency_, near, numbering);
    std::vector<int> order = graph::thin_subgraph_order(inside, labels, largest, random.seed());
    for (int& variable : order) variable = near[variable];
    std::vector<int> free = order;
    std::ranges::sort(free);
    numbering.select(free);
    for (int& variable : order) variable = numbering[variable];

    const FactorGraph part = conditioned(free, numbering, assignment);
    const std::optional<ExactSolution> best = eliminate(part, order);
    if (!best) break;
    for (int i = 0; best->upper_bound > forbidden && i < count_of(free); ++i) {
      assignment[free[i]] = best->assignment[i];
    }
    done += (1500 + largest) * count_of(free) + 300.0 * part.factor_count() +
            60.0 * count_of(inside.items()) + 4.0 * count_of(part.values);
  }
  return done;
}

}  // namespace dualfield::discrete
