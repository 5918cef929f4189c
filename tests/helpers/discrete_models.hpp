#pragma once

#include <functional>

#include "dualfield/discrete/result.hpp"
#include "helpers/random_models.hpp"

namespace dualfield::test {

/// Up to 9 variables with 1 to 4 labels, and factors of arity 0 to 4 on unsorted scopes. By the
/// seed it has zeros, evidence, Potts factors, or whole numbers that tie.
DiscreteModel random_discrete_model(int seed);

/// A dense pairwise model whose relaxations are loose.
DiscreteModel dense_discrete_model(int seed, int variables, int labels);

/// 10 or 11 small variables with what constraint problems have: variables that determine each
/// other, cliques of forbidden pairs, long clauses and sparse factors. By the seed its costs are
/// whole, large and whole, decimal or real; what is hard is forbidden or has a huge cost; and the
/// total has a limit.
DiscreteModel constrained_model(int seed);

/// Calls `visit` with each assignment in turn.
void for_each_assignment(const std::vector<int>& labels,
                         const std::function<void(const Assignment&)>& visit);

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
