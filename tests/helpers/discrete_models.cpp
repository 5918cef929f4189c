#include "helpers/discrete_models.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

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

namespace {

class ConstraintDrawer {
 public:
  explicit ConstraintDrawer(int seed)
      : random_(seed),
        unit_(std::array{1.0, 1e12 + 1, 0.01, std::numbers::pi / 7}[seed % 4]),
        hard_(std::array{-HUGE_VAL, -HUGE_VAL, -1e20, -1e4 * unit_, -HUGE_VAL}[seed % 5]),
        labels_(random_.between(10, 11), 2),
        model_(with_some_larger_variables()) {}

  DiscreteModel drawn(bool has_limit) {
    for (int variable = 0; variable < count_of(labels_); ++variable) add_table({variable}, 0);
    for (int count = random_.between(4, 14); count > 0; --count)
      add_table(some(random_.between(2, 3)), 12);
    for (int count = random_.between(0, 3); count > 0; --count) add_dependency(some(2));
    for (int count = random_.between(0, 2); count > 0; --count)
      add_clique(some(random_.between(3, 5)));
    for (int count = random_.between(0, 2); count > 0; --count) add_sparse(some(count_of(labels_)));
    if (has_limit) model_.set_least_log_value(unit_ * (random_.between(-8, 16) + 0.5));
    return model_;
  }

 private:
  const std::vector<int>& with_some_larger_variables() {
    for (const int variable : random_.distinct(2, count_of(labels_))) labels_[variable] = 3;
    return labels_;
  }
  std::vector<Index> some(int count) {
    const std::vector<int> variables = random_.distinct(count, count_of(labels_));
    return {variables.begin(), variables.end()};
  }
  int label_of(Index variable) { return random_.between(0, labels_[variable] - 1); }
  double value() {
    return unit_ < 0.1 ? random_.between(-4, 3) / 100.0 : unit_ * random_.between(-4, 3);
  }

  void add_table(const std::vector<Index>& scope, int one_hard_in) {
    int entries = 1;
    for (const Index variable : scope) entries *= labels_[variable];
    std::vector<double> table(entries);
    for (double& entry : table)
      entry = one_hard_in > 0 && random_.between(1, one_hard_in) == 1 ? hard_ : value();
    model_.add_factor(scope, table);
  }
  void add_dependency(const std::vector<Index>& pair) {
    std::vector<int> tuples;
    std::vector<double> values;
    for (int label = 0; label < labels_[pair[0]]; ++label) {
      tuples.insert(tuples.end(), {label, label_of(pair[1])});
      values.push_back(value());
    }
    model_.add_sparse_factor(pair, hard_, tuples, values);
  }
  void add_clique(const std::vector<Index>& members) {
    for (const Index one : members) {
      model_.add_sparse_factor({one}, 0, {1}, {std::abs(value()) + std::abs(value())});
      for (const Index other : members) {
        if (one < other) model_.add_sparse_factor({one, other}, 0, {1, 1}, {hard_});
      }
    }
  }
  void add_sparse(const std::vector<Index>& scope) {
    std::vector<int> tuples;
    const std::vector<double> values{hard_, value(), 8 * std::abs(value())};
    tuples.reserve(values.size() * scope.size());
    for (std::size_t label = 0; label < values.size() * scope.size(); ++label)
      tuples.push_back(label_of(scope[label % scope.size()]));
    model_.add_sparse_factor(scope, value(), tuples, values);
  }

  Random random_;
  double unit_;
  double hard_;
  std::vector<int> labels_;
  DiscreteModel model_;
};

}  // namespace

DiscreteModel constrained_model(int seed) { return ConstraintDrawer(seed).drawn(seed % 3 == 0); }

void for_each_assignment(const std::vector<int>& labels,
                         const std::function<void(const Assignment&)>& visit) {
  Assignment x(labels.size(), 0);
  for (int carry = 0; carry < count_of(labels);) {
    visit(x);
    for (carry = 0; carry < count_of(x) && ++x[carry] == labels[carry]; ++carry) x[carry] = 0;
  }
}

Enumeration::Enumeration(const DiscreteModel& of) : model(of), optimum(-HUGE_VAL) {
  const std::vector<int>& labels = model.label_counts();
  for (const int count : labels) max_marginals.emplace_back(count, -HUGE_VAL);
  for_each_assignment(labels, [&](const Assignment& x) {
    const double value = model.log_value(x);
    optimum = std::max(optimum, value);
    for (int v = 0; v < count_of(x); ++v)
      max_marginals[v][x[v]] = std::max(max_marginals[v][x[v]], value);
  });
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
