#include "spatial/fit/cross_validation.hpp"

#include <cmath>

#include "linalg/dense/decompositions.hpp"
#include "spatial/data/quantile.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

constexpr Index most_outliers = 8;
// Real data have long tails, so a residual must be far from both the typical one and the next.
constexpr double least_over_median = 12;
constexpr double least_over_next = 3.5;

Vector standardized_sizes(const DataPrecision& precision) {
  const auto diagonal = precision.diagonal.array();
  return (diagonal > 0).select(precision.times_data.array().abs() / diagonal.abs().sqrt(), 0);
}

double mean_of_known(const Eigen::ArrayXd& values) {
  return values.isNaN().select(0, values).sum() /
         std::max(1.0, static_cast<double>((!values.isNaN()).count()));
}

}  // namespace

double LeftOut::kurtosis() const {
  const Eigen::ArrayXd squares = residuals.square() / variances;
  return mean_of_known(squares.square()) / std::pow(mean_of_known(squares), 2);
}

// A step along each principal axis of the parameters shows how predictions and their log variances
// vary. The first adds twice its variance to the error's, once for the prediction and once for the
// bias of its variance. A variance s of the second is that of Student's t with 2 / s degrees of
// freedom.
double inflation_of(SurveyModel& model, const Plan& plan, const Optimum& optimum) {
  const auto axes = linalg::eigenpairs_of(optimum.covariance);
  if (!axes) return 1;
  model.move_to(optimum.parameters);
  const LeftOut centre(model.data_precision());
  constexpr double step = 0.1;  // In sd, so that the slopes are those at the optimum.
  double of_means = 0;
  double of_variances = 0;
  for (Index axis = 0; axis < axes->values.size(); ++axis) {
    Parameters moved = optimum.parameters;
    moved(plan.free) +=
        step * std::sqrt(std::max(axes->values[axis], 0.0)) * axes->vectors.col(axis);
    model.move_to(moved.cwiseMax(plan.lower).cwiseMin(plan.upper));
    const LeftOut there(model.data_precision());
    of_means += mean_of_known((there.residuals - centre.residuals).square() / centre.variances) /
                (step * step);
    of_variances +=
        mean_of_known((there.variances / centre.variances).log().square()) / (step * step);
  }
  // The first two terms of Fisher's series for a quantile of t.
  const double inverse = std::min(of_variances / 2, 1.0);
  const double square = normal_95 * normal_95;
  return std::sqrt(1 + 2 * of_means) *
         (1 + inverse * (square + 1) / 4 +
          inverse * inverse * (5 * square * square + 16 * square + 3) / 96);
}

// Leaving one out takes the Schur complement of its entry in P.
std::vector<int> outliers_of(DataPrecision precision) {
  const Index most = std::min(most_outliers, precision.diagonal.size() / 10);
  std::vector<int> removed;
  std::vector<Vector> eliminated;
  int outliers = 0;
  Vector sizes = standardized_sizes(precision);
  // So few cannot have spoilt more residuals than this.
  constexpr double most_spoilt = 200;
  const double spared =
      quantile({sizes.begin(), sizes.end()},
               std::max(0.0, 1 - most_spoilt / static_cast<double>(sizes.size())));
  for (double least_removed = HUGE_VAL; std::ssize(removed) < most;) {
    Index worst = 0;
    least_removed = std::min(least_removed, sizes.maxCoeff(&worst));
    if (!(least_removed > least_over_next * spared)) break;
    Vector column = precision.column(worst);
    for (const Vector& earlier : eliminated) column -= earlier[worst] * earlier;
    const double root = std::sqrt(precision.diagonal[worst]);
    column /= root;
    precision.times_data -= precision.times_data[worst] / root * column;
    const Vector left = precision.diagonal - column.cwiseAbs2();
    precision.diagonal = (left.array() > 1e-6 * precision.diagonal.array()).select(left, 0);
    precision.diagonal[worst] = 0;
    eliminated.push_back(std::move(column));
    removed.push_back(static_cast<int>(worst));

    sizes = standardized_sizes(precision);
    if (least_removed > least_over_next * sizes.maxCoeff() &&
        least_removed > least_over_median * quantile({sizes.begin(), sizes.end()}, 0.5))
      outliers = count_of(removed);
  }
  removed.resize(outliers);
  std::ranges::sort(removed);
  return removed;
}

}  // namespace dualfield::spatial
