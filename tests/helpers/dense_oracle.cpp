#include "helpers/dense_oracle.hpp"

#include <gtest/gtest.h>

#include <limits>
#include <vector>

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dpotrf_(const char*, const int*, double*, const int*, int*, std::size_t);
void dpotri_(const char*, const int*, double*, const int*, int*, std::size_t);
void dsyev_(const char*, const char*, const int*, double*, const int*, double*, double*, const int*,
            int*, std::size_t, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace dualfield::test {
namespace {

// Returns the log determinant.
double invert_in_place(Eigen::MatrixXd& matrix) {
  const auto size = static_cast<int>(matrix.rows());
  if (size == 0) return 0;
  int info = 0;
  dpotrf_("L", &size, matrix.data(), &size, &info, 1);
  if (info != 0) throw std::runtime_error("the dense matrix is not positive definite");
  const double log_determinant = 2 * matrix.diagonal().array().log().sum();
  dpotri_("L", &size, matrix.data(), &size, &info, 1);
  for (int j = 0; j < size; ++j) matrix.row(j).tail(size - j) = matrix.col(j).tail(size - j).eval();
  return log_determinant;
}

}  // namespace

DenseOracle::DenseOracle(const GaussianModel& model) : covariance(dense_information(model)) {
  const Eigen::VectorXd scale = covariance.diagonal().cwiseSqrt();
  const auto scaled_norm = [&](const Eigen::VectorXd& by) {
    double norm = 0;
    for (Index j = 0; j < by.size(); ++j) {
      norm = std::max(norm, covariance.col(j).cwiseAbs().dot(by) * by[j]);
    }
    return norm;
  };
  const double norm = scaled_norm(scale.cwiseInverse());
  log_determinant = invert_in_place(covariance);
  tolerance = 16 * std::numeric_limits<double>::epsilon() * norm * scaled_norm(scale);
  mean = covariance * model.potential();
}

void DenseOracle::expect_bounds(const Vector& lower, const Vector& upper) const {
  ASSERT_EQ(lower.size(), mean.size());
  ASSERT_EQ(upper.size(), mean.size());
  for (Index node = 0; node < mean.size(); ++node) {
    ASSERT_GT(lower[node], 0) << "node " << node;
    ASSERT_LE(lower[node], covariance(node, node)) << "node " << node;
    ASSERT_GE(upper[node], covariance(node, node)) << "node " << node;
    ASSERT_TRUE(std::isfinite(upper[node])) << "node " << node;
  }
}

Eigen::MatrixXd dense_information(const GaussianModel& model) { return model.information(); }

Eigen::MatrixXd dense_inverse(const Eigen::MatrixXd& definite) {
  Eigen::MatrixXd inverse = definite;
  invert_in_place(inverse);
  return inverse;
}

double smallest_eigenvalue(const Eigen::MatrixXd& symmetric) {
  Eigen::MatrixXd copy = symmetric;
  const auto size = static_cast<int>(copy.rows());
  const int work_size = 3 * size;
  std::vector<double> values(size);
  std::vector<double> work(work_size);
  int info = 0;
  dsyev_("N", "L", &size, copy.data(), &size, values.data(), work.data(), &work_size, &info, 1, 1);
  return info == 0 ? values[0] : std::numeric_limits<double>::quiet_NaN();
}

double relative_error(const VectorView& value, const VectorView& expected) {
  return (value - expected).stableNorm() / expected.stableNorm();
}

GaussianModel model_of(const Eigen::MatrixXd& information) {
  // Unlike sparseView(), this keeps NaN.
  SparseMatrix sparse(information.rows(), information.cols());
  for (Index j = 0; j < information.cols(); ++j) {
    for (Index i = 0; i < information.rows(); ++i) {
      if (information(i, j) != 0) sparse.insert(i, j) = information(i, j);
    }
  }
  return GaussianModel::from_information(sparse);
}

}  // namespace dualfield::test
