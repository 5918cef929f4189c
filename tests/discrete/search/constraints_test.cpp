#include <gmock/gmock.h>

#include "discrete/constraints/hard_constraints.hpp"
#include "discrete/model/model_data.hpp"
#include "discrete/presolve/merging.hpp"
#include "dualfield/discrete/map.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

TEST(Merging, KeepsTheValueOfEveryAssignment) {
  int merged_models = 0;
  for (int seed = 0; seed < sized(100, 5); ++seed) {
    SCOPED_TRACE(seed);
    const DiscreteModel model = constrained_model(seed);
    const discrete::FactorGraph& factors = discrete::ModelData::of(model).factors;
    const discrete::Merging merging(factors);
    if (merging.factors() == nullptr) continue;
    ++merged_models;
    discrete::LabelBounds whole;
    discrete::LabelBounds merged;
    for (const int count : factors.labels) whole.emplace_back(count, -HUGE_VAL);
    for (const int count : merging.factors()->labels) merged.emplace_back(count, -HUGE_VAL);
    const auto record = [](const Assignment& x, double value, discrete::LabelBounds& bounds) {
      for (int v = 0; v < count_of(x); ++v) bounds[v][x[v]] = std::max(bounds[v][x[v]], value);
    };
    for_each_assignment(factors.labels, [&](const Assignment& x) {
      record(x, factors.evaluate(x), whole);
      if (factors.evaluate(x) == -HUGE_VAL) return;
      ASSERT_EQ(merging.factors()->evaluate(merging.merged(x)), factors.evaluate(x));
      ASSERT_EQ(merging.unmerged(merging.merged(x)), x);
    });
    for_each_assignment(merging.factors()->labels, [&](const Assignment& x) {
      record(x, merging.factors()->evaluate(x), merged);
    });
    EXPECT_EQ(merging.unmerged(merged), whole);
  }
  EXPECT_GT(merged_models, sized(30, 0));
}

TEST(Merging, MakesOneVariableOfAChain) {
  DiscreteModel model(std::vector<int>(50, 3));
  for (int link = 0; link < 49; ++link)
    model.add_sparse_factor({link, link + 1}, -HUGE_VAL, {0, 1, 1, 2, 2, 0}, {0, 0, 0});
  const discrete::Merging merging(discrete::ModelData::of(model).factors);
  ASSERT_NE(merging.factors(), nullptr);
  EXPECT_EQ(std::ranges::count(merging.factors()->labels, 1), 49);
}

struct DrawnTable {
  std::vector<Index> scope;
  std::vector<double> values;
};

// About half of these allow nothing.
std::vector<DrawnTable> tight_tables(Random& random, const std::vector<int>& labels) {
  std::vector<DrawnTable> tables(random.between(4, 12));
  for (auto& [scope, values] : tables) {
    int entries = 1;
    for (const int variable : random.distinct(random.between(2, 3), count_of(labels))) {
      scope.push_back(variable);
      entries *= labels[variable];
    }
    const int tightness = random.between(1, 6);
    while (count_of(values) < entries)
      values.push_back(random.between(0, 9) < tightness ? -HUGE_VAL : 0);
  }
  return tables;
}

DiscreteModel model_with(const std::vector<int>& labels, const std::vector<DrawnTable>& tables,
                         const Conflict& members) {
  DiscreteModel model(labels);
  for (const Index variable : members.observations) model.observe(variable, 0);
  for (const Index factor : members.factors)
    model.add_factor(tables[factor].scope, tables[factor].values);
  return model;
}

TEST(HardConstraints, AgreeWithEnumerationAndNameAMinimalConflict) {
  int infeasible = 0;
  const int seeds = sized(200, 12);
  for (int seed = 0; seed < seeds; ++seed) {
    SCOPED_TRACE(seed);
    Random random(seed);
    const std::vector<int> labels{2, 5, 1, 3, 2, 4};
    const std::vector<DrawnTable> tables = tight_tables(random, labels);
    const std::vector<int> all = first_indices(count_of(tables));
    const Enumeration truth(model_with(labels, tables, {{all.begin(), all.end()}, {0, 3}}));
    const discrete::Decoding found =
        discrete::HardConstraints(discrete::ModelData::of(truth.model).factors,
                                  {1, seed % 5, 0, seed % 3, 0, seed % 4})
            .solve(1 << 20);
    const Conflict conflict = find_conflict(truth.model);
    if (truth.optimum == 0) {
      EXPECT_EQ(truth.model.log_value(found.assignment), 0);
      EXPECT_EQ(conflict.description, "");
      continue;
    }
    ++infeasible;
    EXPECT_EQ(found.outcome, discrete::Decoding::Outcome::infeasible);
    EXPECT_EQ(Enumeration(model_with(labels, tables, conflict)).optimum, -HUGE_VAL);
    for (const auto members : {&Conflict::factors, &Conflict::observations}) {
      for (const Index member : conflict.*members) {
        Conflict smaller = conflict;
        std::erase(smaller.*members, member);
        EXPECT_EQ(Enumeration(model_with(labels, tables, smaller)).optimum, 0);
      }
    }
  }
  EXPECT_GT(infeasible, seeds / 5);
  EXPECT_LT(infeasible, seeds * 9 / 10);
}

TEST(Conflict, CountsEveryKindOfFactorAndUsesNames) {
  DiscreteModel model(std::vector<int>(20, 2));
  std::vector<VariableNames> names;
  std::vector<Index> scope;
  for (int variable = 0; variable < 20; ++variable) {
    names.push_back({std::string(1, static_cast<char>('a' + variable)), {"off", "on"}});
    scope.push_back(variable);
  }
  model.set_names(names);
  model.add_factor({}, {3});
  model.observe(19, 1);
  model.add_potts(0, 1, -HUGE_VAL);
  DiscreteModel limited = model;
  model.add_sparse_factor(scope, -HUGE_VAL, std::vector<int>(20, 1), {0});
  EXPECT_EQ(find_conflict(model).factors, (std::vector<Index>{1, 2}));
  EXPECT_THAT(
      find_conflict(model).description,
      testing::StartsWith("factor 1 (on variables a and b) and factor 2 (on variables a, b, c,"));
  model.add_factor({}, {-HUGE_VAL});
  EXPECT_EQ(find_conflict(model).description, "factor 3 allows no assignment");

  limited.add_factor({0}, {0, -2});
  limited.add_factor({1}, {0, -2});
  limited.add_factor({19}, {0, -2});
  limited.set_least_log_value(0);
  EXPECT_EQ(solve_map(limited).status, MapStatus::infeasible);
  EXPECT_EQ(find_conflict(limited).description, "no assignment is within the limit on the total");
  limited.add_factor({19}, {0, -9});
  EXPECT_EQ(find_conflict(limited).description,
            "factor 5 (on variable t) allows no assignment with the evidence t=on, within the "
            "limit on the total");
}

}  // namespace
}  // namespace dualfield::test
