#pragma once

#include <functional>
#include <vector>

#include "dualfield/matrices.hpp"

namespace dualfield::spatial {

/// The precision matrix P of the observations y, away from the trend. Left out, y_i exceeds its
/// prediction by (P y)_i / P_ii, which has the variance 1 / P_ii .
struct DataPrecision {
  Vector times_data;
  Vector diagonal;  ///< 0 where the rest do not determine the trend, or rounding hides the entry.
  std::function<Vector(Index)> column;
};

/// The few observations, rising, whose standardized residuals are several times any other's. Each
/// is left out before the next is judged, so that it does not implicate its neighbours.
std::vector<int> outliers_of(DataPrecision precision);

}  // namespace dualfield::spatial
