#pragma once

#include <vector>

#include "gaussian/model/model_data.hpp"
#include "linalg/multifrontal/sparse_cholesky.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {

/// Turns results for a definite matrix K into those for J given A x = e.
///
/// J may be singular where A x is not zero. So K = J + U D U' pins a few nodes, about one for each
/// constraint. Conditioning on A x takes a low-rank term from K^-1, and releasing the pins adds
/// one:
///
///     covariance = K^-1 - M M' + R R',   M = K^-1 A' (A K^-1 A')^-1/2,
///     R = Z (D^-1 - U'Z)^-1/2,           Z = (K^-1 - M M') U.
///
/// Parts of the graph that no constraint joins are independent, so they share columns of M and R.
class Conditioning {
 public:
  /// Pins `information`, which has the analysed pattern, and factors it. Throws InvalidInput for a
  /// redundant constraint, NotPositiveDefinite and OutOfMemory.
  Conditioning(std::shared_ptr<const LinearConstraints> constraints, SparseMatrix& information,
               linalg::SparseCholesky& cholesky);

  /// Each takes the result for K.
  void correct_mean(Eigen::Ref<Eigen::VectorXd> mean) const;
  void correct_deviation(Eigen::Ref<Eigen::VectorXd> deviation, RandomStream& random) const;
  void correct_variances(Vector& variances) const;
  void correct_covariances(SparseMatrix& covariances) const;
  void correct_combinations(const SparseMatrix& columns, Vector& variances) const;

  /// log det N'JN - log det K, for an orthonormal basis N of the null space of A.
  [[nodiscard]] double log_determinant_change() const { return log_determinant_change_; }

  /// Projects a vector on the null space of A.
  void project(Vector& residual) const;

 private:
  struct Part {
    std::vector<int> nodes;
    std::vector<int> rows;
    std::vector<int> pins;
    Matrix gram_root;        // Lower Cholesky factors: of A A',
    Matrix constraint_root;  // of A K^-1 A',
    Matrix pin_root;         // and of D^-1 - U'Z.
  };
  using NodeRows =
      Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor | Eigen::DontAlign>;

  void find_parts(const SparseMatrix& information);
  void pin_and_factor(SparseMatrix& information, linalg::SparseCholesky& cholesky);
  void condition(const linalg::SparseCholesky& cholesky);
  void release_pins(const SparseMatrix& information, const linalg::SparseCholesky& cholesky);
  [[nodiscard]] Matrix rows_times(const Part& part, const Matrix& packed) const;
  void remove_misfit(Eigen::Ref<Eigen::VectorXd> x, const Vector& misfit) const;

  std::shared_ptr<const LinearConstraints> constraints_;
  SparseMatrix columns_;  // A'.
  std::vector<Part> parts_;
  std::vector<int> part_of_;  // -1 for a node that no constraint reaches.
  Vector pin_weights_;
  NodeRows taken_;     // M.
  NodeRows released_;  // R.
  double log_determinant_change_ = 0;
};

}  // namespace dualfield::gaussian
