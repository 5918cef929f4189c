#include <gtest/gtest.h>

#include "discrete/depth_first/depth_first_search.hpp"
#include "discrete/model/model_data.hpp"
#include "discrete/search/local_search.hpp"
#include "discrete/search/portfolio.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

// The last kind has variables with so many labels that they are split in halves.
DiscreteModel model_of_any_kind(int seed) {
  if (seed % 7 < 3) return constrained_model(seed);
  if (seed % 7 < 5) return random_discrete_model(seed);
  return seed % 7 == 5 ? dense_discrete_model(seed, sized(8, 6), 3)
                       : dense_discrete_model(seed, 3, 13);
}

TEST(DepthFirstSearch, AloneReachesTheOptimumAndEveryBoundOnTheWayHolds) {
  int with_a_gap = 0;
  const int seeds = sized(210, 7);
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    const Enumeration truth(model_of_any_kind(seed));
    const discrete::PlainModel plain(discrete::ModelData::of(truth.model));
    discrete::Incumbent incumbent(plain.factors(), 1e-6, discrete::unit_of(plain.factors()));
    // Odd seeds start from the dual's shares, with any cliques and loops.
    discrete::Subproblem root(plain.factors(), incumbent, 1e8);
    if (seed % 2 == 1 && root.ascend(5, 0.2).value > -HUGE_VAL && root.tighten(0.2))
      root.ascend(3, 0.1);
    discrete::DepthFirstSearch search(root.shares(), root.restriction(), -HUGE_VAL, incumbent);
    with_a_gap += incumbent.widened(search.bound()) > truth.optimum + 1e-3 ? 1 : 0;
    for (; !search.is_done(); search.run(1 + search.work() / 50, incumbent))
      ASSERT_GE(incumbent.widened(search.bound()), truth.optimum);
    EXPECT_GE(incumbent.reported_value(), truth.optimum - incumbent.tolerance());
    EXPECT_GE(incumbent.widened(search.bound()), truth.optimum);
    EXPECT_TRUE(incumbent.closes(search.bound()));
  }
  EXPECT_GT(with_a_gap, seeds / 3);
}

// Without memory for elimination, the larger of these need every method.
TEST(Portfolio, EveryBoundOnTheWayHolds) {
  for (int seed = 0; seed < sized(12, 1); ++seed) {
    SCOPED_TRACE(seed);
    const DiscreteModel model = dense_discrete_model(seed, sized(20, 12), 2);
    const discrete::FactorGraph& factors = discrete::ModelData::of(model).factors;
    const double optimum = factors.evaluate(
        discrete::eliminate(factors, first_indices(factors.variable_count()))->assignment);
    discrete::Incumbent incumbent(factors, 1e-6);
    discrete::LabelBounds bounds(factors.variable_count(), {HUGE_VAL, HUGE_VAL});
    discrete::Portfolio portfolio(factors, incumbent, bounds, 2e5);
    for (; !portfolio.is_done(); portfolio.step())
      ASSERT_GE(incumbent.widened(portfolio.bound()), optimum);
    EXPECT_GE(incumbent.value(), optimum - 1e-6);
    EXPECT_TRUE(incumbent.closes(portfolio.bound()));
  }
}

TEST(LocalSearch, SearchedSetsGrowUntilTheyReachTheOptimum) {
  for (int seed = 1; seed < sized(20, 2); seed += 2) {
    const Enumeration truth(dense_discrete_model(seed, sized(9, 6), 3));
    const discrete::FactorGraph& factors = discrete::ModelData::of(truth.model).factors;
    Assignment labels(factors.variable_count(), 0);
    SearchDraws random = search_draws(seed);
    double size = 2;
    discrete::LocalSearch(factors).improve_by_search(labels, std::vector(labels.size(), 1.0), 2e6,
                                                     size, random);
    EXPECT_NEAR(factors.evaluate(labels), truth.optimum, 1e-9) << seed;
  }
}

}  // namespace
}  // namespace dualfield::test
