#pragma once

#include "dualfield/spatial/fill.hpp"
#include "spatial/data/survey.hpp"

/// Between the units of the data and the scale z on which they are Gaussian. Under `sqrt`, a
/// negative z stands for a value of 0.
namespace dualfield::spatial {

/// Throws InvalidInput for a value that the transform does not take.
Survey transformed(Survey survey, Transform transform);

/// An observation whose z is normal.
struct Prediction {
  Transform transform;
  double z_mean;
  double z_sd;

  /// The value at so many sd from the mean of z.
  [[nodiscard]] double quantile(double score) const;
  [[nodiscard]] double mean() const;
  [[nodiscard]] double sd() const;
  /// The continuous ranked probability score (Gneiting and Raftery, 2007).
  [[nodiscard]] double crps(double value) const;
};

/// Takes the maps, the samples and the cross-validated predictions of z to the data's units.
void restore_units(FillResult& result);

}  // namespace dualfield::spatial
