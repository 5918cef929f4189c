// Reads the files of `dualfield fill`, and looks at them before any fit.

#include <cmath>

#include "cli/fill.hpp"

namespace dualfield::cli {
namespace {

// With a cell size given, a grid around all stations is made up to this size.
constexpr double most_cells_for_far_stations = 1e6;

// A gap marked by a number that nobody declared would be filled around as a deep pit. A user who
// has named a mark has looked, and gets only a note.
void check_no_stray_mark(const Vector& values, const std::string& path, const FillRequest& request,
                         FillInput& input) {
  const std::optional<double> mark = stray_gap_mark(values);
  if (!mark) return;
  const std::string finding = path + ": the value " + shortest(*mark) +
                              " lies far from the rest, and looks like a mark for gaps";
  if (!request.reading.nodata)
    throw InvalidInput(finding +
                       ". Name the mark with --nodata, or name any unused number if there is none");
  input.notes.push_back(finding + ", but was taken as data");
}

RasterFile read_shaped(const std::string& path, const FillRequest& request) {
  RasterFile file = read_raster(path, request.reading);
  if (request.shape.empty()) return file;
  const RasterGrid as_read = file.raster.grid;
  file.raster.grid.lattice = Lattice(request.shape);
  if (file.raster.grid.lattice.node_count() != file.raster.values.size()) {
    throw InvalidInput(path + ": its " + shape_of(as_read) + " cells do not make the shape " +
                       shape_of(file.raster.grid));
  }
  return file;
}

// A covariate or the errors must lie on the input's own cells.
Vector read_companion(const std::string& path, const FillRequest& request, const FillInput& input) {
  RasterFile file = read_shaped(path, request);
  const RasterGrid& own = file.raster.grid;
  const RasterGrid& grid = input.raster.grid;
  if (own.lattice.extents() != grid.lattice.extents()) {
    throw InvalidInput(path + ": its shape is " + shape_of(own) + ", but the grid's is " +
                       shape_of(grid));
  }
  const double shift = std::abs(own.west - grid.west) + std::abs(own.south - grid.south);
  const double stretch = std::abs(own.cell_width / grid.cell_width - 1) +
                         std::abs(own.cell_height / grid.cell_height - 1);
  const bool placed = file.encoding.format == RasterFormat::esri_ascii &&
                      input.encoding.format == RasterFormat::esri_ascii;
  if (placed && (shift > 0.01 * grid.cell_width || stretch > 1e-4)) {
    throw InvalidInput(path + ": its corner or its cell size differs from the grid's");
  }
  return std::move(file.raster.values);
}

RasterGrid grid_within(const std::vector<double>& edges, double cell_size) {
  const auto cells = [&](double length) {
    const double count = std::ceil(length / cell_size - 1e-6);
    if (!(count >= 1 && count < 0x1p31)) {
      throw InvalidInput(
          "--extent must have W < E and S < N, and span under 2^31 cells of --cell-size");
    }
    return static_cast<Index>(count);
  };
  return {Lattice{cells(edges[3] - edges[1]), cells(edges[2] - edges[0])}, edges[0], edges[1],
          cell_size, cell_size};
}

// A few far stations would coarsen the cells of all the rest.
RasterGrid default_grid(Stations& stations, std::optional<double> cell_size) {
  const std::vector<Index> far = far_stations(stations);
  if (far.empty()) return grid_around(stations, cell_size);
  if (cell_size) {
    const RasterGrid rough = grid_around(stations);
    if (static_cast<double>(rough.lattice.node_count()) *
            std::pow(rough.cell_width / *cell_size, 2) <=
        most_cells_for_far_stations)
      return grid_around(stations, cell_size);
  }
  Stations near{stations.x, stations.y, stations.values};
  near.values(far).setConstant(NAN);
  stations.notes.emplace_back(
      "the map leaves out the places of a few far stations. To cover them, give --extent and "
      "--cell-size");
  return grid_around(near, cell_size);
}

FillInput load_stations(const FillRequest& request) {
  StationColumns columns = request.columns;
  columns.error_sd = request.error_sd.value_or("");
  columns.nodata = request.reading.nodata;
  Stations stations = read_stations(request.input, columns);
  RasterFile target{{}, {RasterFormat::esri_ascii}};
  const bool on_covariate = !request.grid && !request.cell_size && !request.covariates.empty();
  if (request.grid || on_covariate) {
    const std::string path = request.grid ? *request.grid : request.covariates[0];
    target = read_raster(path);
    if (target.encoding.format != RasterFormat::esri_ascii) {
      throw InvalidInput(
          path + ": it has no georeference. Give an ESRI grid, or --extent and --cell-size");
    }
  } else if (!request.extent.empty()) {
    target.raster.grid = grid_within(request.extent, request.cell_size.value_or(0));
  } else {
    target.raster.grid =
        naming_file(request.input, [&] { return default_grid(stations, request.cell_size); });
  }
  return {{std::move(target.raster.grid)}, std::move(stations), std::move(target.encoding)};
}

FillInput load_grid(const FillRequest& request) {
  RasterFile file = read_shaped(request.input, request);
  if (file.encoding.format == RasterFormat::csv && request.shape.empty() &&
      looks_like_table(file.raster)) {
    throw InvalidInput(
        request.input +
        ": this looks like a table of stations, not a grid. Give its columns by name or number, as "
        "in --x 1 --y 2 --value 3. If it is a grid, give --shape " +
        shape_of(file.raster.grid));
  }
  FillInput input{std::move(file.raster), std::nullopt, file.encoding};
  input.notes = std::move(file.notes);
  if (request.cell_size) {
    if (input.encoding.format == RasterFormat::esri_ascii)
      throw InvalidInput(request.input + ": an ESRI grid has its own cell size");
    input.raster.grid.cell_width = input.raster.grid.cell_height = *request.cell_size;
  }
  return input;
}

}  // namespace

FillInput load_input(const FillRequest& request) {
  FillInput input = request.columns.value.empty() ? load_grid(request) : load_stations(request);
  check_no_stray_mark(input.stations ? input.stations->values : input.raster.values, request.input,
                      request, input);
  if (request.error_sd && input.stations) {
    const Stations& stations = *input.stations;
    check_no_stray_mark(stations.values.array().isNaN().select(NAN, stations.error_sd),
                        request.input, request, input);
  } else if (request.error_sd) {
    input.raster.error_sd = read_companion(*request.error_sd, request, input);
    check_no_stray_mark(input.raster.values.array().isNaN().select(NAN, input.raster.error_sd),
                        *request.error_sd, request, input);
  }
  for (const std::string& path : request.covariates)
    check_no_stray_mark(input.covariates.emplace_back(read_companion(path, request, input)), path,
                        request, input);
  return input;
}

}  // namespace dualfield::cli
