#pragma once

#include <optional>

namespace dualfield {

/// The information matrix Q of a random field. L = -div(H grad), in cells, with H from Anisotropy.
enum class Prior {
  /// Q is proportional to (k^2 + L)^2 (Lindgren, Rue and Lindstrom, 2011). In d dimensions that is
  /// a Matern field of smoothness v = 2 - d/2, with k = sqrt(8v) / range and marginal sd.
  matern,
  membrane,  ///< Q = L / sd^2.
  plate,     ///< Q = L^2 / sd^2.
  tension,   ///< Q = (t L + (1 - t) L^2) / sd^2, for a tension t.
};

/// An unknown level, or an unknown level and a slope along each axis.
enum class Trend { constant, linear };

/// The scale on which the data are Gaussian. `log` needs positive values, and `sqrt` also takes 0.
enum class Transform { none, log, sqrt };

/// On the sphere, coordinates are longitudes and latitudes, and ranges are in kilometres.
enum class Distance { plane, sphere };

/// How the range depends on direction. The geometric mean of the two in the map's plane is `range`.
struct Anisotropy {
  double ratio = 1;        ///< The range along `angle` over the range across it.
  double angle = 0;        ///< In degrees, anticlockwise from east.
  double depth_ratio = 1;  ///< In a volume: the range in depth over `range`.
};

/// observation = trend + covariates + field + long-range field + noise.
///
/// What is left empty is chosen or fitted. Ranges are in the units of the grid, or in kilometres on
/// the sphere, and standard deviations in those of the values.
struct FieldModel {
  Prior prior = Prior::matern;

  /// Linear, if ten or more observations determine it and there is no transform. Its coefficients,
  /// and those of covariates, have flat priors and are integrated out.
  std::optional<Trend> trend{};

  std::optional<double> sd{};
  std::optional<double> range{};    ///< Of a Matern field: the correlation there is about 0.14.
  std::optional<double> tension{};  ///< Of the tension prior: between 0 and 1.

  /// Fitted for a Matern field with 100 or more observations, if they show any.
  std::optional<Anisotropy> anisotropy{};

  /// An isotropic Matern field on a coarser grid, which carries information across large gaps. A
  /// long_sd of 0 leaves it out. With neither given, it joins a Matern field of unknown range that
  /// has 1,000 or more observations, unless that is a volume.
  std::optional<double> long_sd{};
  std::optional<double> long_range{};

  /// The noise common to all observations. Its variance adds to that of their known errors.
  std::optional<double> noise_sd{};

  /// Whether the fields go on beyond the grid. If not, they reflect at its edge, which doubles
  /// their variance there.
  bool padded = true;

  /// The model, its standard deviations and its likelihood are of the transformed values. Known
  /// errors, maps and scores stay in the units of the data.
  Transform transform = Transform::none;

  /// The sphere for a geographic grid, unless a range, or the sd of a prior without one, is given.
  /// Those are then in the units of the grid.
  std::optional<Distance> distance{};

  /// Of a Matern field in the plane or on the sphere, from 0.1 to 5. It takes dense algebra in
  /// place of a mesh, and so at most 3,000 observations and no mask. It is fitted along with the
  /// range for under 1,000 scattered observations, if the method is `automatic`.
  std::optional<double> smoothness{};

  /// The factor by which the uncertainty of fitted parameters widens the predictive sd. A fit to
  /// under 1,000 observations finds it, and otherwise it is 1.
  std::optional<double> inflation{};
};

}  // namespace dualfield
