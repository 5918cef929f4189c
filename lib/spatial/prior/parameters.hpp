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
    log_smoothness,  ///< Only a dense model can vary it.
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
  bool dense = false;  ///< As in Survey.
};

/// A FieldModel, made ready for a fit.
struct Plan {
  Structure structure;
  Parameters start;  ///< Holds the given values too.
  Parameters lower;
  Parameters upper;
  std::vector<int> free;  ///< The slots to fit.

  /// The penalty is half the sum of weight (parameter - centre)^2, as from a normal prior.
  Parameters centres = Parameters::Zero();
  Parameters weights = Parameters::Zero();

  /// If Newton's step promises less log likelihood than this, it is taken unseen, and the fit ends.
  double trusted_gain = 0;
};

/// Throws InvalidInput for a value out of range, or one that the prior or the grid has no use for.
void check_model(const FieldModel& model, const Frame& frame);

/// Chooses what the model leaves open, apart from its trend. `for_bounds` keeps to what the methods
/// that bound the variances take, and throws InvalidInput if the model asks for more.
Plan plan_for(const FieldModel& model, const Survey& survey, double scale, bool for_bounds);

/// The distance in cells between the nodes of the long-range field.
double long_spacing(const Extents& cells);

/// exp [a b; b -a] from east to north, as its entries xx, yy and xy. With a and b from the slots of
/// the stretch, that is the H of L = -div(H grad).
std::array<double, 3> stretch_matrix(double a, double b);

}  // namespace dualfield::spatial
