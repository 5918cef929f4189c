#pragma once

#include <functional>
#include <optional>
#include <string>

#include "spatial/prior/parameters.hpp"

namespace dualfield::spatial {

/// The negative restricted (REML) log likelihood at one point, with derivatives in the free slots.
struct Evaluation {
  double value = 0;
  Vector gradient;
  /// The average of the observed and the expected information (Gilmour, Thompson and Cullis, 1995).
  Matrix information;
};

/// The precision matrix P of the observations y, away from the trend. Left out, y_i exceeds its
/// prediction by (P y)_i / P_ii, which has the variance 1 / P_ii.
struct DataPrecision {
  Vector times_data;
  Vector diagonal;  ///< 0 where the rest do not determine the trend, or rounding hides the entry.
  std::function<Vector(Index)> column;
};

/// The posterior at a survey's mapped cells and then at its points, in the data's units: universal
/// kriging.
struct Maps {
  Vector mean;
  Vector sd;          ///< From the upper bounds, if the method gives bounds.
  Matrix deviations;  ///< Samples at the cells, less the mean.
  Vector effects;     ///< The coefficients of the last regressors, which include all covariates.
  Vector effect_sd;
  std::optional<double> log_likelihood;
  double variance_gap = 0;
  double failure_probability = 0;
  std::optional<double> error_estimate;
  std::string shortfall;
};

/// A survey under a family of priors: what a fit asks of it, and the maps that follow. Values are
/// taken over a scale. The survey must outlive it.
class SurveyModel {
 public:
  virtual ~SurveyModel() = default;

  /// Returns the negative log likelihood in the data's units. Throws NotPositiveDefinite. The calls
  /// below are about the last such point.
  virtual double move_to(const Parameters& parameters) = 0;

  /// y'Py, and its expected value if the parameters are right.
  [[nodiscard]] virtual double misfit() const = 0;
  [[nodiscard]] virtual double degrees_of_freedom() const = 0;
  virtual void add_derivatives(const std::vector<int>& slots, Evaluation& sum) const = 0;
  [[nodiscard]] virtual DataPrecision data_precision() const = 0;

  /// Moves there too, unless the method gives bounds. Then this is the model's only use, and it
  /// draws no samples.
  [[nodiscard]] virtual Maps maps_at(const Parameters& parameters, int samples,
                                     std::uint64_t seed) = 0;
};

/// The part of the negative log likelihood that is free of the parameters.
inline double likelihood_constant(double degrees_of_freedom, double scale) {
  return degrees_of_freedom * (std::log(2 * std::numbers::pi) / 2 + std::log(scale));
}

}  // namespace dualfield::spatial
