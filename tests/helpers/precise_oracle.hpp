#pragma once

#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/result.hpp"

namespace dualfield::test {

/// A small model solved in quadruple precision, by dense elimination of [J A'; A 0]. J is taken as
/// B'B if the model has factors. The rows of A must be independent.
struct PreciseOracle {
  explicit PreciseOracle(const GaussianModel& model);

  /// As GaussianResult::error_estimate defines it.
  [[nodiscard]] double error_of(const Vector& variances) const;

  /// Checks lower <= variance <= upper at every node.
  void expect_bounds(const GaussianResult& result) const;

  Eigen::MatrixXd covariance;
  Eigen::VectorXd mean;
  Eigen::MatrixXd gains;            ///< How the mean moves with the value of each constraint.
  Eigen::VectorXd least_variances;  ///< 1 / J_ii under constraints, and otherwise 0.
  /// The sum of J_ii P_ii, which is about the condition number at a unit diagonal.
  double condition = 0;
};

}  // namespace dualfield::test
