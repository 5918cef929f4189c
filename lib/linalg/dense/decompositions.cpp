#include "linalg/dense/decompositions.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>

namespace dualfield::linalg {

Matrix definite_inverse(const Matrix& matrix) {
  Matrix inverse = Matrix::Identity(matrix.rows(), matrix.cols());
  if (matrix.size() > 0) matrix.ldlt().solveInPlace(inverse);
  return inverse;
}

std::optional<Vector> solve_if_definite(const Matrix& matrix, const Vector& right) {
  const Eigen::LDLT<Matrix> factor(matrix);
  if (!(factor.vectorD().array() > 0).all()) return std::nullopt;
  Matrix solution = right;
  factor.solveInPlace(solution);
  return solution;
}

std::optional<Eigenpairs> eigenpairs_of(const Matrix& matrix) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(matrix);
  if (solver.info() != Eigen::Success) return std::nullopt;
  return Eigenpairs{solver.eigenvalues(), solver.eigenvectors()};
}

Matrix orthonormal_columns(const Matrix& matrix, Index count) {
  Eigen::MatrixXd columns = Eigen::MatrixXd::Identity(matrix.rows(), count);
  columns.applyOnTheLeft(Eigen::HouseholderQR<Eigen::MatrixXd>(matrix).householderQ());
  return columns;
}

}  // namespace dualfield::linalg
