#pragma once

#include <vector>

namespace dualfield::sampled {

/// A polynomial q near t^-1/2 on [least, 1]. If the eigenvalues of C J lie there and y is a draw
/// from N(0, C), then q(C J) y has the covariance f(C J) J^-1, for f(t) = t q(t)^2. That lies
/// between `low` and `high` times J^-1.
struct RootPolynomial {
  /// Of the least degree at which high / low is at most 1 + slack.
  RootPolynomial(double least_eigenvalue, double slack);

  /// Maps the interval to [-1, 1].
  [[nodiscard]] double argument(double t) const;
  [[nodiscard]] double at(double t) const;
  /// How far an error in each step of the recurrence can grow in the sum.
  [[nodiscard]] double error_growth() const;

  double least;
  std::vector<double> coefficients;  ///< Of the Chebyshev polynomials in argument(t).
  double low = 0;
  double high = 0;
};

}  // namespace dualfield::sampled
