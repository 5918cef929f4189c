#pragma once

#include <cmath>
#include <functional>
#include <numbers>

#include "dualfield/spatial/fill.hpp"
#include "helpers/dense_oracle.hpp"

namespace dualfield::test {

inline double matern_correlation(double smoothness, double distance_in_ranges) {
  const double x = std::sqrt(8 * smoothness) * distance_in_ranges;
  return x == 0 ? 1
                : std::exp2(1 - smoothness) / std::tgamma(smoothness) * std::pow(x, smoothness) *
                      std::cyl_bessel_k(smoothness, x);
}

/// In kilometres, by the haversine formula.
inline double chord_between(const Eigen::Vector2d& one, const Eigen::Vector2d& other) {
  const Eigen::Vector2d a = one * std::numbers::pi / 180;
  const Eigen::Vector2d b = other * std::numbers::pi / 180;
  return 2 * 6371.0088 *
         std::sqrt(std::pow(std::sin((a.y() - b.y()) / 2), 2) +
                   std::cos(a.y()) * std::cos(b.y()) * std::pow(std::sin((a.x() - b.x()) / 2), 2));
}

inline Points centres_of(const RasterGrid& grid) {
  const Index rows = grid.lattice.extents()[0];
  const Index columns = grid.lattice.extents()[1];
  Points centres{Vector(rows * columns), Vector(rows * columns)};
  for (Index cell = 0; cell < rows * columns; ++cell) {
    const auto [row, column] = std::div(cell, columns);
    centres.x[cell] = grid.west + grid.cell_width * (static_cast<double>(column) + 0.5);
    centres.y[cell] = grid.south + grid.cell_height * (static_cast<double>(rows - row) - 0.5);
  }
  return centres;
}

using Covariance = std::function<double(const Eigen::Vector2d&, const Eigen::Vector2d&)>;

inline Eigen::MatrixXd covariances_between(const Points& rows, const Points& columns,
                                           const Covariance& covariance) {
  return Eigen::MatrixXd::NullaryExpr(rows.x.size(), columns.x.size(), [&](Index i, Index j) {
    return covariance({rows.x[i], rows.y[i]}, {columns.x[j], columns.y[j]});
  });
}

/// Kriging with an unknown level, and an unknown multiple of each of the places' own covariates.
struct KrigingOracle {
  KrigingOracle(const Stations& stations, const Points& points, const Covariance& covariance,
                double noise_sd) {
    const auto design = [](const Points& places) {
      Eigen::MatrixXd columns =
          Eigen::MatrixXd::Ones(places.x.size(), 1 + std::ssize(places.covariates));
      for (Index column = 1; column < columns.cols(); ++column)
        columns.col(column) = places.covariates[column - 1];
      return columns;
    };
    const Points observed{stations.x, stations.y, stations.covariates};
    Eigen::MatrixXd data = covariances_between(observed, observed, covariance);
    data.diagonal().array() += noise_sd * noise_sd;
    const Eigen::MatrixXd inverse = dense_inverse(data);
    const Eigen::MatrixXd x = design(observed);
    const Eigen::MatrixXd between = covariances_between(points, observed, covariance);
    const Eigen::MatrixXd rest = design(points) - between * inverse * x;
    const Eigen::MatrixXd weights =
        (between + rest * dense_inverse(x.transpose() * inverse * x) * x.transpose()) * inverse;
    mean = weights * stations.values;
    sd = (covariance({0, 0}, {0, 0}) +
          (weights * data - 2 * between).cwiseProduct(weights).rowwise().sum().array())
             .sqrt();
  }

  /// The largest error of a mean or an sd, over the true sd.
  [[nodiscard]] double error_of(const Vector& found_mean, const Vector& found_sd) const {
    return ((found_mean - mean).cwiseAbs().cwiseMax((found_sd - sd).cwiseAbs()).cwiseQuotient(sd))
        .maxCoeff<Eigen::PropagateNaN>();
  }

  Vector mean;
  Vector sd;
};

}  // namespace dualfield::test
