// Reads the stations of `dualfield fill`, and chooses their grid.

#include <cmath>
#include <utility>

#include "cli/fill.hpp"
#include "conventions/long_field.hpp"
#include "conventions/station_grids.hpp"

namespace dualfield::cli {
namespace {

// Empty if no file gives the cells.
std::string file_of_cells(const FillRequest& request) {
  if (request.grid || request.cell_size) return request.grid.value_or("");
  if (request.mask) return *request.mask;
  for (const std::string& name : request.covariates) {
    if (const CovariateName covariate(name, true); !covariate.grid.empty()) return covariate.grid;
  }
  return {};
}

// A grid of gaps and one other value can only be meant as a mask.
void judge_gaps(const RasterFile& cells, const std::string& name, FillInput& input) {
  const auto values = cells.raster.values.array();
  const bool is_flags = (values.isNaN() || values == 0 || values == 1).all();
  const double closed_flag = is_flags && (values == 1).any() ? 0 : NAN;
  const Eigen::ArrayX<bool> is_closed = values.isNaN() || values == closed_flag;
  if (!is_closed.any() || is_closed.all()) return;
  const bool is_mask = is_flags || values.minCoeff<Eigen::PropagateNumbers>() ==
                                       values.maxCoeff<Eigen::PropagateNumbers>();
  const FieldModel& model = input.options.model;
  if (is_mask && model.prior == Prior::matern && !conventions::gives_long_field(model)) {
    input.options.mask = (!is_closed).cast<double>();
    input.notes.push_back(name + " holds only a mask, and was used as --mask");
  } else {
    input.notes.push_back("the gaps of " + name +
                          " are filled too. To keep them empty, and a barrier, give --mask");
  }
}

void take_cells_from(const std::string& name, const FillRequest& request, Stations& stations,
                     FillInput& input) {
  RasterFile cells = request.grid ? GridName(name).read() : read_companion(name, request);
  if (!cells.encoding.has_georeference())
    throw InvalidInput(
        name + ": it has no georeference. Give a grid that has, or --extent and --cell-size");
  if (request.grid && !request.mask && !request.repeats_first_release)
    judge_gaps(cells, name, input);
  const std::string& target = cells.encoding.projection;
  const std::string source =
      projection_towards(input.encoding.projection, stations.geographic, target);
  if (source != input.encoding.projection)
    input.notes.emplace_back(
        "the longitudes and latitudes are taken to be on WGS 84. For another datum, give --crs");
  reproject(stations.x, stations.y, source, target);
  if (input.points) reproject(input.points->points.x, input.points->points.y, source, target);
  RasterGrid& grid = input.raster.grid = cells.raster.grid;
  if (target.empty()) grid.geographic |= stations.geographic;
  stations.geographic = grid.geographic;
  input.encoding = {cells.encoding.format, target.empty() ? source : target,
                    cells.encoding.geotransform, cells.encoding.values_at_points};
  if (!request.grid) input.read_ahead.emplace(name, std::move(cells));
}

void leave_out_beyond(const RasterGrid& grid, Stations& stations, std::vector<std::string>& notes) {
  const auto is_beyond = [&](const Vector& place, double first, double side, int axis) {
    const auto cells = static_cast<double>(grid.lattice.extents()[axis]);
    return Eigen::ArrayX<bool>(((place.array() - first) / side - cells / 2).abs() >
                               cells / 2 + 1e-6);
  };
  const Eigen::ArrayX<bool> outside =
      !stations.values.array().isNaN() && (is_beyond(stations.x, grid.west, grid.cell_width, 1) ||
                                           is_beyond(stations.y, grid.south, grid.cell_height, 0));
  if (!outside.any()) return;
  stations.values = outside.select(NAN, stations.values);
  notes.push_back(std::to_string(outside.count()) +
                  (outside.count() == 1 ? " station was" : " stations were") +
                  " left out: outside the grid. To use all, add --distance plane");
}

}  // namespace

FillInput load_stations(const FillRequest& request) {
  StationColumns columns = request.columns;
  columns.error_sd = request.error_sd.value_or("");
  columns.nodata = request.reading.nodata;
  for (const std::string& name : request.covariates)
    columns.covariates.push_back(CovariateName(name, true).column);
  Stations stations = read_stations(request.input, columns);
  FillInput input{.raster = {},
                  .encoding = {RasterFormat::esri_ascii, given_projection(request, {})},
                  .options = request.options,
                  .notes = std::exchange(stations.notes, {})};
  if (request.at) input.points = read_points(*request.at, columns);
  if (request.repeats_first_release && std::exchange(stations.geographic, false))
    input.notes.emplace_back(
        "these options take longitude and latitude as points of a plane. For the sphere, leave "
        "them out");
  if (request.epsg_code) stations.geographic = is_geographic(input.encoding.projection);
  stations.geographic |= request.options.model.distance == Distance::sphere && !request.epsg_code;

  if (const std::string name = file_of_cells(request); !name.empty()) {
    take_cells_from(name, request, stations, input);
  } else if (!request.extent.empty()) {
    const std::vector<double>& edges = request.extent;
    input.raster.grid = grid_within({edges[0], edges[1], edges[2], edges[3]},
                                    request.cell_size.value_or(0), stations.geographic);
  } else {
    input.raster.grid = naming_file(request.input, [&] {
      return request.repeats_first_release ? grid_around(stations, request.cell_size)
                                           : default_grid(stations, request.cell_size, input.notes);
    });
  }
  if (request.repeats_first_release) leave_out_beyond(input.raster.grid, stations, input.notes);
  input.encoding.quantity =
      parse_number<int>(columns.value) ? "column " + columns.value : columns.value;
  input.stations = std::move(stations);
  return input;
}

}  // namespace dualfield::cli
