#include "helpers/precise_oracle.hpp"

#include <gtest/gtest.h>

#include <utility>

#include "support/index_lists.hpp"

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
      for (Index j = 0; j < nodes; ++j) {
        if (right(k, j) != 0) rows[i][j] += static_cast<Quad>(left(k, i)) * right(k, j);
      }
    }
    for (Index k = nodes; k < size; ++k) rows[i][k] = rows[k][i] = constraints(k - nodes, i);
    rows[i][size + i] = 1;
    rows[i].back() = model.potential()[i];
  }
  for (Index k = nodes; k < size; ++k) rows[k].back() = model.constraint_values()[k - nodes];
  return rows;
}

// Pivots are chosen by size, so the rows get the scales that a unit diagonal would give them.
void equilibrate(QuadRows& rows, const Vector& diagonal) {
  const Vector scales = (diagonal.array() > 0).select(diagonal, 1).cwiseSqrt();
  for (Index i = 0; std::vector<Quad> & row : rows) {
    double size = i < scales.size() ? scales[i] : 0;
    for (Index j = 0; i >= scales.size() && j < scales.size(); ++j)
      size = std::max(size, std::abs(static_cast<double>(row[j])) / scales[j]);
    for (const Quad factor = std::ldexp(1, -std::ilogb(size)); Quad & entry : row) entry *= factor;
    ++i;
  }
}

// Gaussian elimination with row exchanges. Quadruple precision is slow, so zeros are skipped, and
// the sparsest column goes first.
class Elimination {
 public:
  explicit Elimination(QuadRows rows) : rows_(std::move(rows)), size_(count_of(rows_)) {
    for (const std::vector<Quad>& row : rows_) {
      std::ranges::transform(row, std::back_inserter(nonzero_.emplace_back()),
                             [](Quad entry) { return entry != 0; });
    }
    std::vector<int> open_rows = first_indices(size_);
    std::vector<int> open_columns = open_rows;
    std::vector<int> columns;
    for (pivot_rows_.resize(size_); !open_rows.empty();) {
      const int column = columns.emplace_back(std::ranges::min(open_columns, {}, [&](int j) {
        return std::ranges::count_if(open_rows, [&](int i) { return nonzero_[i][j] != 0; });
      }));
      // The diagonal keeps the pattern symmetric, and is nearly always large enough.
      const int row = pivot_rows_[column] = std::ranges::max(open_rows, {}, [&](int i) {
        return (i == column ? 8 : 1) * std::abs(static_cast<double>(rows_[i][column]));
      });
      std::erase(open_rows, row);
      std::erase(open_columns, column);
      for (const Quad reciprocal = 1 / rows_[row][column]; Quad & entry : rows_[row])
        entry *= reciprocal;
      for (const int other : open_rows) cancel(other, column);
    }
    for (int step = size_ - 1; step > 0; --step) {
      for (int earlier = 0; earlier < step; ++earlier)
        cancel(pivot_rows_[columns[earlier]], columns[step]);
    }
  }

  [[nodiscard]] double solution(Index variable, Index right_side) const {
    return static_cast<double>(rows_[pivot_rows_[variable]][size_ + right_side]);
  }

 private:
  void cancel(int row, int column) {
    if (std::exchange(nonzero_[row][column], 0) == 0) return;
    const int pivot = pivot_rows_[column];
    const Quad multiple = std::exchange(rows_[row][column], 0);
    for (int j = 0; j < count_of(rows_[row]); ++j) {
      if (nonzero_[pivot][j] == 0 || j == column) continue;
      rows_[row][j] -= multiple * rows_[pivot][j];
      nonzero_[row][j] = 1;
    }
  }

  QuadRows rows_;
  int size_;
  std::vector<std::vector<char>> nonzero_;
  std::vector<int> pivot_rows_;  // Of each column.
};

}  // namespace

PreciseOracle::PreciseOracle(const GaussianModel& model) {
  const Index nodes = model.node_count();
  QuadRows rows = augmented_system(model);
  const Vector diagonal = SparseMatrix(model.information()).diagonal();
  equilibrate(rows, diagonal);
  const Elimination elimination(std::move(rows));
  const Eigen::MatrixXd solved = Eigen::MatrixXd::NullaryExpr(
      nodes, nodes + 1, [&](Index i, Index j) { return elimination.solution(i, j); });
  covariance = solved.leftCols(nodes);
  mean = solved.rightCols(1);
  gains = Eigen::MatrixXd::NullaryExpr(
      nodes, model.constraint_values().size(),
      [&](Index i, Index k) { return elimination.solution(nodes + k, i); });
  condition = diagonal.dot(covariance.diagonal().cwiseAbs());
  least_variances = (diagonal.array() > 0).select(diagonal, diagonal.maxCoeff()).cwiseInverse();
  if (model.constraint_values().size() == 0) least_variances.setZero();
}

double PreciseOracle::error_of(const Vector& variances) const {
  return (variances - covariance.diagonal())
      .cwiseAbs()
      .cwiseQuotient(least_variances.cwiseMax(covariance.diagonal()))
      .maxCoeff();
}

// The slack is the oracle's own error where the constraints fix a node.
void PreciseOracle::expect_bounds(const GaussianResult& result) const {
  const Vector slack =
      1e-25 * ((1 + condition) * least_variances).cwiseMin(covariance.diagonal().maxCoeff());
  ASSERT_EQ(result.variance_lower.size(), mean.size());
  EXPECT_LE((result.variance_lower - covariance.diagonal() - slack).maxCoeff<Eigen::PropagateNaN>(),
            0);
  EXPECT_GE((result.variance_upper - covariance.diagonal() + slack).minCoeff<Eigen::PropagateNaN>(),
            0);
}

}  // namespace dualfield::test
