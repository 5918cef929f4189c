#include "dualfield/spatial/fill.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "spatial/data/stations.hpp"
#include "spatial/data/transform.hpp"
#include "spatial/fill_survey.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

FillResult fill_in_units(spatial::Survey survey, const RasterGrid& grid,
                         const FillOptions& options) {
  FillResult result = spatial::fill_survey(
      spatial::transformed(std::move(survey), options.model.transform), options);
  spatial::restore_units(result);
  result.grid = grid;
  return result;
}

void keep_observed_cells(const Raster& raster, FillResult& result) {
  for (Index cell = 0; cell < raster.values.size(); ++cell) {
    if (std::isnan(raster.values[cell])) continue;
    result.mean[cell] = raster.values[cell];
    for (auto sample : result.samples.colwise()) sample[cell] = raster.values[cell];
  }
}

}  // namespace

FillResult fill(const Raster& raster, const FillOptions& options) {
  FillResult result =
      fill_in_units(spatial::survey_of(raster, options.covariates), raster.grid, options);
  if (options.holes_only) keep_observed_cells(raster, result);
  return result;
}

FillResult fill(const Stations& stations, const RasterGrid& grid, const FillOptions& options) {
  if (options.holes_only) throw InvalidInput("only a raster has holes, and these are stations");
  FillResult result =
      fill_in_units(spatial::survey_of(stations, grid, options.covariates), grid, options);
  std::vector<Index> outliers;
  for (CrossValidatedStation& station : result.cross_validation) {
    station.x = stations.x[station.index];
    station.y = stations.y[station.index];
    station.value = stations.values[station.index];
    if (station.is_outlier) outliers.push_back(station.index);
  }
  if (!outliers.empty()) {
    result.notes.push_back(
        text("check the value of ", spatial::station_list(stations, outliers),
             ": far from what the other stations predict, which can spoil the whole map"));
  }
  return result;
}

}  // namespace dualfield
