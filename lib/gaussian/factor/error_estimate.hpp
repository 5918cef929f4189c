#pragma once

#include "gaussian/model/saddle_point.hpp"
#include "linalg/multifrontal/front_pass.hpp"

namespace dualfield::gaussian {

/// What rounding did to a factorization. Sizes are those at a unit diagonal of J.
struct Accuracy {
  /// An estimate from above of the relative error of any variance.
  double error = HUGE_VAL;
  /// The largest eigenvalue of the covariance is at least this, and `mode` is near its eigenvector.
  double largest_variance = HUGE_VAL;
  Vector mode{};
  /// Under constraints: variables whose pivot was so small that it, and not J, limits the accuracy.
  /// The smallest come first.
  std::vector<int> soft_pivots{};
};

/// Estimates the error from solves y = P z for a few random z, which ride on the factorization.
///
/// The computed P is the inverse of J + E, where E is a few epsilon at a unit diagonal. So each
/// variance changes by a share of at most |E| |P|. The size of y gives the Frobenius norm of P,
/// which is at least |P|. Further terms cover what that misses: the variance that a constraint
/// takes away again, the rounding of A J^-1 A', and the measured effect of the residuals.
class ErrorProbes {
 public:
  /// The norm of P can be read off a few probes even if they nearly miss its largest eigenvector.
  /// What a constraint takes away cannot, so that needs more of them.
  static constexpr int on_nodes(bool constrained) { return constrained ? 8 : 3; }
  static constexpr int on_multipliers = 2;
  static constexpr int count(bool constrained) {
    return on_nodes(constrained) + (constrained ? on_multipliers : 0);
  }

  /// The matrix is J, or that of the saddle point. Both must outlive this.
  ErrorProbes(const SparseMatrix& matrix, const SaddlePoint* saddle);

  /// Sets the first columns to the z.
  void start(Matrix& columns) const;
  /// Takes L^-1 z, and then the solutions.
  void note_whitened(const Matrix& columns);
  [[nodiscard]] Accuracy accuracy(const Matrix& solved, const linalg::Pivots& pivots,
                                  bool extended) const;

 private:
  struct Sums {
    double squares;  // Of the y, at a unit diagonal.
    double along;    // Of z'y.
    // Of (y'r)^2 over all pairs. For the residual r of one solution, each y'r is a random
    // projection of its error P r.
    double measured;
    Index longest = 0;  // Which y that is.
  };

  [[nodiscard]] double probe(int index, Index variable) const;
  template <int Count>
  [[nodiscard]] Sums sums_over(const Matrix& solved) const;
  [[nodiscard]] double constraint_error(const Matrix& solved, const linalg::Pivots& pivots,
                                        double norm, double unit) const;

  const SparseMatrix* matrix_;
  const SaddlePoint* saddle_;
  int count_;      // Of those on the nodes.
  Vector scales_;  // The roots of the nodes' diagonal entries.
  double cancelled_ = 0;
  std::vector<int> soft_pivots_;
};

}  // namespace dualfield::gaussian
