#include "spatial/prior/trend.hpp"

#include <cmath>

#include "linalg/sparse_products.hpp"
#include "spatial/prior/mesh.hpp"
#include "support/context.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

// A regressor with less than this share of its own is taken to be a combination of the others.
constexpr double least_own_share = 1e-6;

// Less variation than this, relative to the values, is rounding.
constexpr double rounding_share = 1e-13;

double root_mean_square(const Vector& values) {
  return values.stableNorm() / std::sqrt(values.size());
}

// A station next to an unknown covariate interpolates it, so each gap takes a neighbour's value.
void close_gaps(Matrix& covariates, const Extents& cells) {
  const std::array steps{1, cells[2], cells[1] * cells[2]};
  for (auto column : covariates.colwise()) {
    if (column.array().isNaN().all()) column.setZero();
    if (!column.hasNaN()) continue;
    const Vector known = column;
    const double first_known =
        *std::ranges::find_if(known, [](double v) { return !std::isnan(v); });
    for (int cell = 0; cell < known.size(); ++cell) {
      if (!std::isnan(known[cell])) continue;
      column[cell] = first_known;
      for (const int step : {steps[1] + 1, steps[1] - 1, steps[2], steps[1], steps[0]}) {
        for (const int other : {cell - step, cell + step}) {
          if (other >= 0 && other < known.size() && !std::isnan(known[other]))
            column[cell] = known[other];
        }
      }
    }
  }
}

}  // namespace

Regressors::Regressors(const Survey& survey, bool linear)
    : cells_(survey.frame.cells),
      embedding_(survey.frame, survey.positions),
      covariates_(survey.covariates) {
  close_gaps(covariates_, cells_);
  // On most of the sphere, no two directions are special.
  const bool is_global =
      survey.frame.globe && std::ranges::any_of(survey.positions, [&](const Position& position) {
        return embedding_(position)[0] * survey.frame.unit < -earth_radius / 2;
      });
  for (int axis = 0; linear && axis < 3; ++axis) {
    if (axis == 0 ? cells_[0] > 1 || is_global : cells_[axis] > 1 || survey.dense)
      axes_.push_back(axis);
  }
  Matrix basis = raw(survey);
  centres_ = Vector::Zero(basis.cols());
  scales_ = Vector::Ones(basis.cols());
  Matrix upper = Matrix::Zero(basis.cols(), basis.cols());
  // Gram and Schmidt's process, twice over, keeps the regressors in their order of precedence.
  for (int index = 0; index < basis.cols(); ++index) {
    checkpoint();
    Vector column = basis.col(index);
    const double size = root_mean_square(column);
    if (index > 0) centres_[index] = column.mean();
    column.array() -= centres_[index];
    scales_[index] = root_mean_square(column);
    column /= scales_[index];
    Vector shares = Vector::Zero(count());
    for (int pass = 0; pass < 2; ++pass) {
      const Vector more = basis.leftCols(count()).transpose() * column;
      column -= basis.leftCols(count()) * more;
      shares += more;
    }
    if (scales_[index] > rounding_share * size && root_mean_square(column) > least_own_share) {
      upper.col(count()).head(count() + 1) << shares, column.norm();
      basis.col(count()) = column.normalized();
      kept_.push_back(index);
    } else if (index <= count_of(axes_)) {
      lost_coordinate_ = true;
    } else if (lost_covariate_ < 0) {
      lost_covariate_ = index - count_of(axes_) - 1;
    }
  }
  const auto root = upper.topLeftCorner(count(), count());
  const double offset = survey.values[0];
  const Vector values = survey.values.array() - offset;
  const Vector shares = basis.leftCols(count()).transpose() * values;
  coefficients_ = root.triangularView<Eigen::Upper>().solve(shares);
  coefficients_[0] += offset;
  residual_sd_ = root_mean_square(values - basis.leftCols(count()) * shares);
  if (residual_sd_ <= rounding_share * root_mean_square(survey.values)) residual_sd_ = 0;
  log_determinant_ = 2 * root.diagonal().array().log().sum();
}

Matrix Regressors::raw(const Sites& sites) const {
  Matrix values(sites.size(), 1 + count_of(axes_) + covariates_.cols());
  values.col(0).setOnes();
  for (int row = 0; row < sites.size() && !axes_.empty(); ++row) {
    const Position place = embedding_(sites.positions[row]);
    for (int index = 0; index < count_of(axes_); ++index)
      values(row, 1 + index) = place[axes_[index]];
  }
  if (covariates_.cols() == 0) return values;
  auto covariates = values.rightCols(covariates_.cols());
  covariates = linalg::transposed_product(
      Mesh::of_cells(cells_, false).interpolation(sites.positions), covariates_);
  if (sites.own_covariates.size() > 0)
    covariates = sites.own_covariates.array().isNaN().select(covariates, sites.own_covariates);
  return values;
}

Vector Regressors::trend_at(const Sites& sites) const { return at(sites) * coefficients_; }

Matrix Regressors::at(const Sites& sites) const {
  const Matrix all = raw(sites);
  Matrix values(all.rows(), count());
  for (int column = 0; column < count(); ++column) {
    const int index = kept_[column];
    values.col(column) = (all.col(index).array() - centres_[index]) / scales_[index];
  }
  return values;
}

}  // namespace dualfield::spatial
