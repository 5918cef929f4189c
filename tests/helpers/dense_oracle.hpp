#pragma once

#include "dualfield/gaussian/model.hpp"

namespace dualfield::test {

/// A model solved by LAPACK's dense Cholesky inverse, which shares no code with the library.
struct DenseOracle {
  explicit DenseOracle(const GaussianModel& model);

  Eigen::MatrixXd covariance;
  Eigen::VectorXd mean;
  double log_determinant = 0;

  /// The relative error that rounding may cause: a few epsilon times the condition number of J at a
  /// unit diagonal, in the 1-norm.
  double tolerance = 0;

  /// Checks lower <= variance <= upper at every node, with no slack.
  void expect_bounds(const Vector& lower, const Vector& upper) const;
};

Eigen::MatrixXd dense_information(const GaussianModel& model);
Eigen::MatrixXd dense_inverse(const Eigen::MatrixXd& definite);
double smallest_eigenvalue(const Eigen::MatrixXd& symmetric);
double relative_error(const VectorView& value, const VectorView& expected);
GaussianModel model_of(const Eigen::MatrixXd& information);

}  // namespace dualfield::test
