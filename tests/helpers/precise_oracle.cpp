#include "helpers/precise_oracle.hpp"

#include <gtest/gtest.h>

#include <span>

namespace dualfield::test {
namespace {

#ifdef __SIZEOF_FLOAT128__
using Quad = __float128;
#else
using Quad = long double;
#endif
using QuadRows = std::vector<std::vector<Quad>>;

// [J A' I h; A 0 0 e].
QuadRows augmented_system(const GaussianModel& model) {
  const Index nodes = model.node_count();
  const Eigen::MatrixXd constraints = model.constraint_rows();
  const Index size = nodes + constraints.rows();
  QuadRows rows(size, std::vector<Quad>(size + nodes + 1, 0));
  const std::optional<SparseMatrix> factors = model.factors();
  const Eigen::MatrixXd left = factors.value_or(model.information());
  const Eigen::MatrixXd right = factors ? left : Eigen::MatrixXd::Identity(nodes, nodes);
  for (Index i = 0; i < nodes; ++i) {
    for (Index k = 0; k < left.rows(); ++k) {
      if (left(k, i) == 0) continue;
      for (Index j = 0; j < nodes; ++j) rows[i][j] += static_cast<Quad>(left(k, i)) * right(k, j);
    }
    for (Index k = nodes; k < size; ++k) rows[i][k] = rows[k][i] = constraints(k - nodes, i);
    rows[i][size + i] = 1;
    rows[i].back() = model.potential()[i];
  }
  for (Index k = nodes; k < size; ++k) rows[k].back() = model.constraint_values()[k - nodes];
  return rows;
}

// Gauss-Jordan elimination with row exchanges.
void reduce_to_identity(QuadRows& rows) {
  for (std::size_t step = 0; step < rows.size(); ++step) {
    const auto size_of = [&](const auto& row) { return std::abs(static_cast<double>(row[step])); };
    std::vector<Quad>& pivot = rows[step];
    pivot.swap(*std::ranges::max_element(std::span(rows).subspan(step), {}, size_of));
    for (const Quad divisor = pivot[step]; Quad & entry : pivot) entry /= divisor;
    for (std::vector<Quad>& row : rows) {
      const Quad multiple = row[step];
      if (&row == &pivot || multiple == 0) continue;
      for (std::size_t j = step; j < row.size(); ++j) row[j] -= multiple * pivot[j];
    }
  }
}

}  // namespace

PreciseOracle::PreciseOracle(const GaussianModel& model) {
  const Index nodes = model.node_count();
  QuadRows rows = augmented_system(model);
  reduce_to_identity(rows);
  const Eigen::MatrixXd solved = Eigen::MatrixXd::NullaryExpr(
      nodes, nodes + 1,
      [&](Index i, Index j) { return static_cast<double>(rows[i][rows.size() + j]); });
  covariance = solved.leftCols(nodes);
  mean = solved.rightCols(1);
  const Vector diagonal = SparseMatrix(model.information()).diagonal();
  least_variances = (diagonal.array() > 0).select(diagonal, diagonal.maxCoeff()).cwiseInverse();
  if (std::ssize(rows) == nodes) least_variances.setZero();
}

double PreciseOracle::error_of(const Vector& variances) const {
  return (variances - covariance.diagonal())
      .cwiseAbs()
      .cwiseQuotient(least_variances.cwiseMax(covariance.diagonal()))
      .maxCoeff();
}

// The slack is the oracle's own error where the constraints fix a node.
void PreciseOracle::expect_bounds(const GaussianResult& result) const {
  const double slack = 1e-25 * covariance.diagonal().maxCoeff();
  ASSERT_EQ(result.variance_lower.size(), mean.size());
  EXPECT_LE((result.variance_lower - covariance.diagonal()).maxCoeff(), slack);
  EXPECT_GE((result.variance_upper - covariance.diagonal()).minCoeff(), -slack);
}

}  // namespace dualfield::test
