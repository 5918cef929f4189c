#pragma once

#include "spatial/fit/optimizer.hpp"

/// What leaving out each observation tells.
namespace dualfield::spatial {

/// Each observation less its prediction from the others, and the variance of that. NaN marks no
/// prediction.
struct LeftOut {
  explicit LeftOut(const DataPrecision& precision)
      : variances(
            (precision.diagonal.array() > 0).select(precision.diagonal.array().inverse(), NAN)),
        residuals(variances * precision.times_data.array()) {}

  /// Of the standardized residuals: 3 for normal data.
  [[nodiscard]] double kurtosis() const;

  Eigen::ArrayXd variances;
  Eigen::ArrayXd residuals;
};

/// The factor by which the uncertainty of the optimum widens a 95% interval, on average over the
/// observations.
double inflation_of(SurveyModel& model, const Plan& plan, const Optimum& optimum);

/// The few observations, rising, whose standardized residuals are several times any other's. Each
/// is left out before the next is judged, so that it does not implicate its neighbours.
std::vector<int> outliers_of(DataPrecision precision);

}  // namespace dualfield::spatial
