#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "dualfield/control.hpp"
#include "dualfield/export.hpp"
#include "dualfield/gaussian/result.hpp"
#include "dualfield/spatial/data.hpp"
#include "dualfield/spatial/field_model.hpp"

namespace dualfield {

/// The state of a fit after one evaluation of the likelihood.
struct FitRecord {
  int iteration = 0;          ///< Counted from 1.
  double log_likelihood = 0;  ///< The best so far, less the penalty on its parameters.
};

/// For fill() and score_holdout().
struct FillOptions {
  FieldModel model{};

  /// Each has a value for every cell. Where one is NaN, so is the result, and observations there
  /// are left out. One that the stations carry may be empty: it is then interpolated from them, and
  /// its error joins the sd.
  std::vector<Vector> covariates{};

  /// `automatic` is `exact` if that fits in memory, even in pieces, and otherwise `tiled`. The
  /// tiled method fits on windows. It takes one field, with its anisotropy along the axes and no
  /// padding, and it draws no samples. `automatic` also fits a large volume on windows, to save
  /// time. `sampled` goes the tiled method's way. So do the two relaxations, but their bounds
  /// seldom meet the tolerance.
  GaussianMethod method = GaussianMethod::automatic;
  double variance_tolerance = 0.01;  ///< As in TiledOptions.

  int samples = 0;         ///< How many fields to draw from the posterior.
  std::uint64_t seed = 0;  ///< For the samples.

  int max_iterations = 100;  ///< Evaluations of the likelihood.
  int threads = 0;           ///< 0 uses every core.
  double memory_limit = 0;   ///< In bytes. 0 allows what the machine has free.

  /// Called after each evaluation, on the calling thread. A stop keeps the best parameters so far.
  std::function<Control(const FitRecord&)> on_iteration{};

  double failure_probability = 1e-9;  ///< As in SampledOptions.

  /// For a raster: the mean and the samples keep each observed value. The sd maps do not change.
  bool holes_only = false;

  /// Empty, or a value for every cell. Cells with 0 or NaN stay empty, and correlation goes around
  /// them. It needs the Matern prior.
  Vector mask{};

  Points at{};  ///< For FillResult::at.

  /// Saves the time of the maps, which stay empty, as do the cross-validation and the variogram.
  /// Without points it only fits the model.
  bool points_only = false;
};

/// How far the data settle a parameter. An undetermined one owes more to its penalty than to them.
enum class FitStatus { determined, undetermined, on_bound };

/// A fitted quantity with an approximate 95% interval, which ends at the bounds of the search.
struct FittedValue {
  std::string name;  ///< Its member of FieldModel or Anisotropy, or covariate_1 and so on.
  double value = 0;
  double lower = 0;
  double upper = 0;
  FitStatus status = FitStatus::determined;
};

/// What the maps of these names in FillResult hold, for each of some points. NaN marks no
/// prediction.
struct PointPredictions {
  Vector mean;
  Vector sd;
  Vector predictive_sd;
  Vector predictive_lower;
  Vector predictive_upper;
};

/// Half the mean squared difference of pairs of observations at about one distance, after their
/// least-squares trend.
struct VariogramBin {
  double distance = 0;
  double empirical = 0;
  double modelled = 0;  ///< Its expected value. NaN unless the prior is the Matern.
  Index pairs = 0;
};

/// A station, and its prediction from all the others under the fitted model.
struct CrossValidatedStation {
  Index index = 0;  ///< Among the stations that were given.
  double x = 0;
  double y = 0;
  double value = 0;
  double mean = 0;  ///< NaN if the others do not determine the trend.
  double predictive_sd = 0;
  double score = 0;         ///< The residual over its sd, on the model's scale.
  bool is_outlier = false;  ///< Its score is several times that of any ordinary one.
};

/// Maps with a value for each cell of the grid, and how they were made.
struct FillResult {
  RasterGrid grid;
  Vector mean;

  /// Of the field without its noise, and with any inflation. An upper bound, unless the method is
  /// exact.
  Vector sd;

  /// Of a new observation: with the noise, and the mean variance of the known errors.
  Vector predictive_sd;

  Matrix samples;  ///< One field in each column.

  /// The model with nothing left to choose. Passing it back gives the same maps without a fit.
  FieldModel model;
  std::vector<FittedValue> fitted;

  /// The restricted one: the log density of orthonormal contrasts that are free of the trend. Only
  /// the exact method gives it.
  std::optional<double> log_likelihood;

  GaussianMethod method = GaussianMethod::automatic;  ///< The method that ran.
  double variance_gap = 0;                            ///< As in GaussianResult.
  bool converged = false;  ///< False if the fit, or the tiled method, stopped short.
  int iterations = 0;      ///< Evaluations of the likelihood.
  int windows = 0;         ///< Those that the fit used, or 0 for the whole grid.
  Index observations = 0;  ///< Those that were used.

  /// What a user should know, a sentence each: data left out, windows, bounds and shortfalls.
  std::vector<std::string> notes;

  std::optional<double> error_estimate;  ///< As in GaussianResult.
  double failure_probability = 0;        ///< Likewise.

  /// For each station that was used, if the exact method made the maps.
  std::vector<CrossValidatedStation> cross_validation;

  /// Under a transform, the central 95% interval of a new observation, which is then not symmetric.
  /// `mean` is its expected value, and `sd` and `samples` are of that value given the field.
  Vector predictive_lower;
  Vector predictive_upper;

  PointPredictions at;

  /// Of up to 700 observations, on the model's scale.
  std::vector<VariogramBin> variogram;
};

/// The posterior of a field at every cell, from a grid with gaps. Parameters that are not given
/// maximize the restricted likelihood, less a weak penalty.
///
/// If the trend explains the data exactly and no sd is given, the result is the trend, with an sd
/// of 0 and a note. Throws InvalidInput for bad options, too few observations or collinear
/// covariates, and OutOfMemory.
DUALFIELD_EXPORT FillResult fill(const Raster& raster, const FillOptions& options = {});

/// The same from stations. Those outside the grid inform it too. Identical stations count once. The
/// notes say what was left out, and name outliers in place and in value.
DUALFIELD_EXPORT FillResult fill(const Stations& stations, const RasterGrid& grid,
                                 const FillOptions& options = {});

}  // namespace dualfield
