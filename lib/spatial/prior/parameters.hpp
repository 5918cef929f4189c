#pragma once

#include <vector>

#include "dualfield/spatial/field_model.hpp"
#include "dualfield/spatial/fill.hpp"
#include "spatial/data/survey.hpp"

namespace dualfield::spatial {

/// The parameters as the optimizer sees them: without constraints, with ranges in cells and
/// standard deviations in units of the data's scale.
struct Slot {
  enum : int {
    log_sd,
    log_range,
    logit_tension,
    stretch_axes,      ///< log(ratio) cos(2 angle).
    stretch_diagonal,  ///< log(ratio) sin(2 angle).
    log_depth_ratio,
    log_long_sd,
    log_long_range,
    log_noise_sd,
    count
  };
};
using Parameters = Eigen::Matrix<double, Slot::count, 1, Eigen::DontAlign>;

/// What stays fixed during a fit.
struct Structure {
  Prior prior = Prior::matern;
  bool linear_trend = false;
  bool long_field = false;
  bool diagonal = false;  ///< Whether the anisotropy may lie off the axes.
  bool padded = true;
};

/// A FieldModel, made ready for a fit.
struct Plan {
  Structure structure;
  Parameters start;  ///< Holds the given values too.
  Parameters lower;
  Parameters upper;
  std::vector<int> free;  ///< The slots to fit.
};

/// Throws InvalidInput for a value out of range, or one that the prior or the grid has no use for.
void check_model(const FieldModel& model, const Frame& frame);

/// Chooses what the model leaves open, apart from its trend. `for_bounds` keeps to what the methods
/// that bound the variances take, and throws InvalidInput if the model asks for more.
Plan plan_for(const FieldModel& model, const Survey& survey, double scale, bool for_bounds);

/// `given` with the rest taken from `parameters`, to five digits so that they are easy to retype.
FieldModel completed(FieldModel given, const Structure& structure, const Parameters& parameters,
                     const Frame& frame, double scale);

/// Wald intervals in the optimizer's coordinates, from the covariance of the free slots.
std::vector<FittedValue> intervals_of(const FieldModel& model, const Plan& plan,
                                      const Parameters& parameters, const Matrix& covariance);

/// The distance in cells between the nodes of the long-range field.
double long_spacing(const Extents& cells);

/// A central 95% interval reaches this many standard deviations to each side.
constexpr double normal_95 = 1.959963984540054;

}  // namespace dualfield::spatial
