#include <map>

#include "discrete/model/model_data.hpp"
#include "discrete/model/restriction.hpp"
#include "discrete/tables/elimination.hpp"
#include "dualfield/discrete/map.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

// The maximum over the auxiliary variables, which come after the assignment's.
double best_given(const discrete::FactorGraph& tables, const Assignment& x) {
  const discrete::Restriction none = discrete::Restriction::of_nothing(tables.labels);
  IndexLists kept;
  for (int variable = 0; variable < tables.variable_count(); ++variable)
    kept.push_back(variable < count_of(x) ? std::span(x).subspan(variable, 1)
                                          : none.kept(variable));
  const discrete::Restriction given(kept);
  const discrete::FactorGraph rest = given.apply(tables);
  return tables.evaluate(
      given.expand(discrete::eliminate(rest, first_indices(rest.variable_count()))->assignment));
}

TEST(SparseFactor, EachFormGivesItsValues) {
  const std::vector<int> labels{3, 2, 1, 4};
  for (int seed = 0; seed < sized(60, 8); ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const std::array values{-HUGE_VAL, -1e20, -1.5, 0.0, 0.3, 1e20};
    const auto value = [&] { return values[random.between(0, 5)]; };
    const std::vector<int> scope{3, 0, 2, seed % 4};
    const double otherwise = value();
    std::vector<int> tuples;
    std::vector<double> listed(random.between(0, 9));
    std::map<std::vector<int>, double> truth;
    for (double& entry : listed) {
      for (const int variable : scope) tuples.push_back(random.between(0, labels[variable] - 1));
      truth[{tuples.end() - 4, tuples.end()}] = entry = value();
    }
    const discrete::SparseFactor factor(scope, otherwise, tuples, listed);
    discrete::FactorGraph whole(labels);
    whole.add(factor.scope(), factor.table(whole));
    discrete::FactorGraph small(labels);
    factor.add_as_small_tables(small);
    for_each_assignment(labels, [&](const Assignment& x) {
      const auto found = truth.find({x[3], x[0], x[2], x[seed % 4]});
      const double wanted = found == truth.end() ? otherwise : found->second;
      EXPECT_EQ(factor.value(x), wanted);
      EXPECT_EQ(whole.evaluate(x), wanted);
      EXPECT_EQ(best_given(small, x), wanted);
    });
  }
}

// Variable v costs 3 + v to turn on, so the clause is met by the first that may be, or else paid.
TEST(SparseFactor, AClauseOfAnyLengthIsMetAtTheLeastCost) {
  for (const int length : {50, sized(200, 70)}) {
    for (const double weight : {2.0, HUGE_VAL}) {
      DiscreteModel model(std::vector<int>(length, 2));
      std::vector<Index> scope;
      for (int variable = 0; variable < length; ++variable) {
        model.add_factor({variable}, {0, -3.0 - variable});
        scope.push_back(variable);
        if (variable < length - 5) model.observe(variable, 0);
      }
      model.add_sparse_factor(scope, 0, std::vector<int>(length, 0), {-weight});
      const MapResult result = solve_map(model);
      EXPECT_EQ(result.status, MapStatus::optimal);
      EXPECT_EQ(result.log_value, -std::min<double>(weight, length - 2));
      EXPECT_EQ(count_of(result.assignment), length);
      EXPECT_EQ(count_of(result.max_marginals), length);
    }
  }
}

TEST(SparseFactor, ThePapersRelaxationTakesOne) {
  DiscreteModel model(std::vector<int>(30, 3));
  const std::vector<int> scope = first_indices(30);
  std::vector<int> tuples(60, 1);
  tuples.back() = 2;
  model.add_sparse_factor({scope.begin(), scope.end()}, -10, tuples, {-4, -3});
  model.add_factor({29}, {0, 0, -0.5});
  const MapResult result = DiscreteRelaxationSolver(model).solve();
  EXPECT_EQ(result.assignment, Assignment(tuples.begin() + 30, tuples.end()));
  EXPECT_EQ(result.log_value, -3.5);
  EXPECT_GE(result.upper_bound, -3.5);
}

TEST(SparseFactor, BadTuplesAndNamesAreRefused) {
  DiscreteModel model({2, 3});
  expect_error<InvalidInput>("3 labels.*need 2", [&] {
    model.add_sparse_factor({0, 1}, 0, {0, 0, 0}, {1});
  });
  expect_error<InvalidInput>("variable 0 has no label 2", [&] {
    model.add_sparse_factor({1, 0}, 0, {2, 2}, {1});
  });
  expect_error<InvalidInput>("log value", [&] { model.add_sparse_factor({0}, NAN, {}, {}); });
  expect_error<InvalidInput>("two variables are named 'a'", [&] {
    model.set_names({{"a"}, {"a"}});
  });
  expect_error<InvalidInput>("two labels named 'x'", [&] {
    model.set_names({{"a", {"x", "x"}}, {"b"}});
  });
  expect_error<InvalidInput>("3 labels, but 1 names", [&] {
    model.set_names({{"a"}, {"b", {"x"}}});
  });
  EXPECT_TRUE(model.names().empty());
  EXPECT_EQ(model.log_value({1, 2}), 0);
}

}  // namespace
}  // namespace dualfield::test
