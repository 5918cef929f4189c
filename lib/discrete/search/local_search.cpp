#include "discrete/search/local_search.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>

#include "discrete/depth_first/depth_first_search.hpp"
#include "graph/breadth_first.hpp"
#include "graph/ordering/table_elimination.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

// The search of a set may take this many times the work of setting it up.
constexpr double search_length = 30;

// Draws variables in proportion to their weights.
class Centres {
 public:
  explicit Centres(std::span<const double> weights) : running_(weights.size()) {
    std::partial_sum(weights.begin(), weights.end(), running_.begin(),
                     [](double a, double b) { return a + std::abs(b); });
  }
  int draw(SearchDraws& random) const {
    const double drawn = random.uniform() * running_.back();
    return static_cast<int>(std::lower_bound(running_.begin(), running_.end() - 1, drawn) -
                            running_.begin());
  }

 private:
  std::vector<double> running_;
};

}  // namespace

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
  const Centres centres(weights);
  double done = 0;
  // Small moves are the cheapest way to mend a poor assignment, and large ones escape more traps.
  while (done < work && !must_finish()) {
    const int centre = centres.draw(random);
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

// A variable is the likelier to join, the more neighbours it has in the set.
std::vector<int> LocalSearch::grown_around(int centre, int size, SearchDraws& random) const {
  std::set<int> members;
  for (std::vector<int> waiting{centre}; !waiting.empty() && count_of(members) < size;) {
    std::swap(waiting[random.index(count_of(waiting))], waiting.back());
    const int variable = waiting.back();
    waiting.pop_back();
    if (members.insert(variable).second)
      waiting.insert(waiting.end(), adjacency_[variable].begin(), adjacency_[variable].end());
  }
  return {members.begin(), members.end()};
}

double LocalSearch::improve_by_search(Assignment& assignment, std::span<const double> weights,
                                      double work, double& size, SearchDraws& random) const {
  graph::SubsetNumbering numbering(adjacency_.size());
  const Centres centres(weights);
  double done = 0;
  while (done < work && !must_finish()) {
    const int centre =
        random.index(2) == 0 ? centres.draw(random) : random.index(count_of(assignment));
    const std::vector<int> free = grown_around(centre, static_cast<int>(size), random);
    numbering.select(free);
    const FactorGraph tables = conditioned(free, numbering, assignment);
    const Restriction all = Restriction::of_nothing(tables.labels);
    const FactorGraph part = all.apply(tables);
    Assignment labels;
    for (const int variable : free) labels.push_back(assignment[variable]);
    Incumbent best(part, 1e-9 * typical_range(part), unit_of(part));
    best.offer(labels);
    const double setting_up = 200.0 * tables.factor_count() + 10.0 * count_of(tables.values) + 5000;
    DepthFirstSearch search(part, all, forbidden, best);
    search.run(search_length * setting_up, best);
    for (int i = 0; best.exists() && i < count_of(free); ++i)
      assignment[free[i]] = best.assignment()[i];
    size = std::clamp<double>(size * (search.is_done() ? 1.05 : 0.9), 2,
                              std::max(2, count_of(assignment)));
    done += setting_up + search.work();
  }
  return done;
}

}  // namespace dualfield::discrete
