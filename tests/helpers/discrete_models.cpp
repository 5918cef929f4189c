#include "helpers/discrete_models.hpp"

#include <gtest/gtest.h>

#include <cmath>

namespace dualfield::test {

DiscreteModel random_discrete_model(int seed) {
  Random random(seed);
  std::vector<int> labels(random.between(1, 9));
  for (int& count : labels)
    count = seed % 5 == 0 ? 2 : random.between(1, count_of(labels) > 6 ? 3 : 4);
  DiscreteModel model(labels);
  for (int factor = random.between(0, 3 * count_of(labels)); factor > 0; --factor) {
    const std::vector<int> scope =
        random.distinct(random.between(0, 3) == 0 ? random.between(0, 4) : 2, count_of(labels));
    if (seed % 2 == 1 && scope.size() == 2 && labels[scope[0]] == labels[scope[1]]) {
      model.add_potts(scope[0], scope[1], random.uniform(-3, 3));
      continue;
    }
    int entries = 1;
    for (const int variable : scope) entries *= labels[variable];
    std::vector<double> table(entries);
    for (double& value : table) {
      value = seed % 4 == 0 ? random.between(-1, 1) : random.uniform(-2, 2);
      if (seed % 3 == 0 && entries > 1 && random.between(0, 4) == 0) value = -HUGE_VAL;
    }
    model.add_factor({scope.begin(), scope.end()}, table);
  }
  if (seed % 7 == 0) model.observe(0, labels[0] - 1);
  return model;
}

DiscreteModel dense_discrete_model(int seed, int variables, int labels) {
  Random random(seed);
  DiscreteModel model(std::vector<int>(variables, labels));
  std::vector<double> table(labels * labels);
  for (int i = 0; i < variables; ++i) {
    for (int j = 0; j < i; ++j) {
      for (double& value : table)
        value = seed % 2 == 0 && random.between(0, 14) == 0 ? -HUGE_VAL : random.uniform(-1, 1);
      model.add_factor({i, j}, table);
    }
  }
  return model;
}

Enumeration::Enumeration(const DiscreteModel& of) : model(of), optimum(-HUGE_VAL) {
  const std::vector<int>& labels = model.label_counts();
  for (const int count : labels) max_marginals.emplace_back(count, -HUGE_VAL);
  Assignment x(labels.size(), 0);
  for (int carry = 0; carry < count_of(labels);) {
    const double value = model.log_value(x);
    optimum = std::max(optimum, value);
    for (int v = 0; v < count_of(x); ++v)
      max_marginals[v][x[v]] = std::max(max_marginals[v][x[v]], value);
    for (carry = 0; carry < count_of(x) && ++x[carry] == labels[carry]; ++carry) x[carry] = 0;
  }
}

void Enumeration::expect_true(const MapResult& result) const {
  EXPECT_GE(result.upper_bound, optimum);
  EXPECT_EQ(result.status == MapStatus::infeasible, optimum == -HUGE_VAL);
  if (optimum == -HUGE_VAL) return;
  ASSERT_EQ(model.log_value(result.assignment), result.log_value);
  EXPECT_GT(result.log_value, -HUGE_VAL);
  if (result.status == MapStatus::optimal) {
    EXPECT_GE(result.log_value, optimum - result.tolerance);
  }
  for (int variable = 0; variable < model.variable_count(); ++variable) {
    const int proved = result.persistent[variable];
    for (int label = 0; label < model.label_counts()[variable]; ++label) {
      EXPECT_GE(result.max_marginals[variable][label], max_marginals[variable][label]);
      EXPECT_TRUE(proved == MapResult::no_label || proved == label ||
                  max_marginals[variable][label] < optimum);
    }
  }
}

}  // namespace dualfield::test
