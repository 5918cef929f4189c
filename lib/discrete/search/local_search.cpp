#include "discrete/search/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "graph/ordering/table_elimination.hpp"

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
  std::vector<int> strides;
  std::vector<int> offsets;
  std::vector<double> scratch;
  std::vector<double> values;
  for (const int factor : touched) {
    const auto whole = factors_->scope(factor);
    table_strides(whole, factors_->labels, strides);
    scope.clear();
    offsets.assign(1, 0);
    for (int i = 0; i < count_of(whole); ++i) {
      if (numbering[whole[i]] < 0) {
        expand_offsets(offsets, std::span(assignment).subspan(whole[i], 1), strides[i]);
      } else {
        expand_offsets(offsets, factors_->labels[whole[i]], strides[i]);
        scope.push_back(numbering[whole[i]]);
      }
    }
    const auto table = factors_->table(factor, scratch);
    values.clear();
    for (const int offset : offsets) values.push_back(table[offset]);
    part.add(scope, values);
  }
  return part;
}

double LocalSearch::improve(Assignment& assignment, std::span<const double> weights, double work,
                            std::mt19937& random, const StopCheck& stop) const {
  graph::BreadthFirst search(adjacency_);
  graph::SubsetNumbering numbering(adjacency_.size());
  std::vector<double> running(weights.size());
  std::partial_sum(weights.begin(), weights.end(), running.begin(),
                   [](double a, double b) { return a + std::abs(b); });
  double done = 0;
  // Small moves are the cheapest way to mend a poor assignment, and large ones escape more traps.
  while (done < work && !stop()) {
    const double drawn = std::ldexp(random(), -32) * running.back();
    const auto centre = static_cast<int>(
        std::lower_bound(running.begin(), running.end() - 1, drawn) - running.begin());
    std::vector<int> ball = search.ball(std::array{centre}, 64 << (random() % 4));
    std::ranges::sort(ball);
    std::vector<int> labels(ball.size());
    std::ranges::transform(ball, labels.begin(), [&](int v) { return factors_->labels[v]; });
    const double largest = std::max(std::ldexp(64.0, static_cast<int>(random() % 5)),
                                    std::pow(factors_->labels[centre], 2));
    const graph::Adjacency inside = graph::induced_adjacency(adjacency_, ball, numbering);
    std::vector<int> order = graph::thin_subgraph_order(inside, labels, largest, random());
    for (int& variable : order) variable = ball[variable];
    std::vector<int> free = order;
    std::ranges::sort(free);
    numbering.select(free);
    for (int& variable : order) variable = numbering[variable];

    const FactorGraph part = conditioned(free, numbering, assignment);
    const ExactSolution best = eliminate(part, order).value();
    for (int i = 0; best.upper_bound > forbidden && i < count_of(free); ++i) {
      assignment[free[i]] = best.assignment[i];
    }
    done += (1500 + largest) * count_of(free) + 300.0 * part.factor_count() +
            60.0 * count_of(inside.items()) + 4.0 * count_of(part.values);
  }
  return done;
}

}  // namespace dualfield::discrete
