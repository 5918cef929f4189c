#include "dualfield/spatial/fill.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "dualfield/spatial/screening.hpp"
#include "spatial/data/stations.hpp"
#include "spatial/data/transform.hpp"
#include "spatial/fill_survey.hpp"
#include "spatial/finishing.hpp"
#include "spatial/interpolated_covariates.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

FillResult fill_on_scale(spatial::Survey& survey, const FillOptions& options) {
  if (options.points_only && (options.samples > 0 || options.holes_only))
    throw InvalidInput("samples and holes need the maps, but only points are asked for");
  survey = spatial::transformed(std::move(survey), options.model.transform);
  return spatial::fill_survey(survey, options);
}

void finish(const spatial::Survey& survey, const RasterGrid& grid, const FillOptions& options,
            FillResult& result) {
  const Context context = Context::of(options);
  spatial::restore_units(result);
  const Transform transform = options.model.transform;
  const double largest = spatial::Prediction{transform, survey.values.maxCoeff(), 0}.mean();
  if (transform != Transform::none && (result.mean.array() > 10 * largest).any())
    result.notes.emplace_back(
        "away from the data, the map passes 10 times the largest value, as undoing a transform can "
        "make it. Look at the sd there");
  spatial::split_off_points(survey.points, options.at.x.size(), result);
  result.grid = grid;
}

// Far outside the grid, a mesh is too coarse to fit on. So if many stations lie there, the fit is
// that of a map of them all.
std::optional<FillResult> fit_on_all_stations(const Stations& stations,
                                              const spatial::Survey& survey,
                                              const FillOptions& options) {
  const auto outside = std::ranges::count_if(
      survey.positions,
      [&](const spatial::Position& position) { return !survey.frame.holds(position); });
  // The parameters of the other priors are those of one size of cell.
  const FieldModel& model = options.model;
  if (survey.dense || 10 * outside <= survey.size() || !options.covariates.empty() ||
      options.mask.size() > 0 || model.prior != Prior::matern ||
      (model.sd && model.range && model.noise_sd))
    return std::nullopt;
  Stations near = stations;
  near.geographic |= survey.frame.globe.has_value();
  near.values(far_stations(near)).setConstant(NAN);
  FillOptions whole = options;
  whole.samples = 0;
  whole.at = {};
  whole.points_only = true;
  whole.model.distance = survey.frame.globe ? Distance::sphere : Distance::plane;
  spatial::Survey all = spatial::survey_of(near, grid_around(near), whole);
  all.dense = false;
  return fill_on_scale(all, whole);
}

void name_outliers(const Stations& stations, FillResult& result) {
  std::vector<Index> outliers;
  for (CrossValidatedStation& station : result.cross_validation) {
    station.x = stations.x[station.index];
    station.y = stations.y[station.index];
    station.value = stations.values[station.index];
    if (station.is_outlier) outliers.push_back(station.index);
  }
  if (outliers.empty()) return;
  result.notes.push_back(
      text("check the value of ", spatial::station_list(stations, outliers),
           ": far from what the other stations predict, which can spoil the whole map"));
}

void keep_observed_cells(const Raster& raster, const spatial::Frame& frame, FillResult& result) {
  for (Index cell = 0; cell < raster.values.size(); ++cell) {
    if (std::isnan(raster.values[cell]) || frame.masks(cell)) continue;
    result.mean[cell] = raster.values[cell];
    for (auto sample : result.samples.colwise()) sample[cell] = raster.values[cell];
  }
}

}  // namespace

FillResult fill(const Raster& raster, const FillOptions& options) {
  spatial::Survey survey = spatial::survey_of(raster, options);
  FillResult result = fill_on_scale(survey, options);
  finish(survey, raster.grid, options, result);
  if (options.holes_only) keep_observed_cells(raster, survey.frame, result);
  return result;
}

FillResult fill(const Stations& stations, const RasterGrid& grid, const FillOptions& options) {
  if (options.holes_only) throw InvalidInput("only a raster has holes, and these are stations");
  FillOptions complete = options;
  const spatial::InterpolatedCovariates interpolated(stations, grid, complete);
  spatial::Survey survey = spatial::survey_of(stations, grid, complete);
  const std::optional<FillResult> fitted = fit_on_all_stations(stations, survey, complete);
  if (fitted) complete.model = fitted->model;
  FillResult result = fill_on_scale(survey, complete);
  if (fitted) {
    result.fitted = fitted->fitted;
    result.iterations = fitted->iterations;
    if (!fitted->converged) result.notes.emplace_back(spatial::unfinished_fit);
    result.converged &= fitted->converged;
  }
  interpolated.add_errors(survey.points, result);
  finish(survey, grid, complete, result);
  name_outliers(stations, result);
  return result;
}

}  // namespace dualfield
