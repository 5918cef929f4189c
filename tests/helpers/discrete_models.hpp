#pragma once

#include "dualfield/discrete/result.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {

/// Up to 9 variables with 1 to 4 labels, and factors of arity 0 to 4 on unsorted scopes. By the
/// seed it has zeros, evidence, Potts factors, or whole numbers that tie.
DiscreteModel random_discrete_model(int seed);

/// A dense pairwise model whose relaxations are loose.
DiscreteModel dense_discrete_model(int seed, int variables, int labels);

/// Every assignment, tried one by one.
struct Enumeration {
  explicit Enumeration(const DiscreteModel& of);

  /// Checks the value, every bound, and every claim of optimality, persistency or infeasibility.
  void expect_true(const MapResult& result) const;

  DiscreteModel model;
  double optimum;
  std::vector<std::vector<double>> max_marginals;
};

}  // namespace dualfield::test
