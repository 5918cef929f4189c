#include "cli/fill.hpp"

#include <cmath>
#include <sstream>

#include "cli/interrupts.hpp"
#include "cli/progress_line.hpp"

namespace dualfield::cli {
namespace {

struct FillInput {
  Raster raster;  ///< For stations, only its grid.
  std::optional<Stations> stations;
  RasterEncoding encoding;
};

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

FillInput load_stations(const FillRequest& request) {
  StationColumns columns = request.columns;
  columns.error_sd = request.error_sd.value_or("");
  Stations stations = read_stations(request.input, columns);
  for (double& value : stations.values) {
    if (value == request.reading.nodata) value = NAN;
  }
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
    target.raster.grid = grid_around(stations, request.cell_size);
  }
  return {{std::move(target.raster.grid)}, std::move(stations), std::move(target.encoding)};
}

FillInput load_grid(const FillRequest& request) {
  RasterFile file = read_shaped(request.input, request);
  FillInput input{std::move(file.raster), std::nullopt, file.encoding};
  if (request.cell_size) {
    if (input.encoding.format == RasterFormat::esri_ascii)
      throw InvalidInput(request.input + ": an ESRI grid has its own cell size");
    input.raster.grid.cell_width = input.raster.grid.cell_height = *request.cell_size;
  }
  if (request.error_sd) input.raster.error_sd = read_companion(*request.error_sd, request, input);
  return input;
}

// A gap marked by a number that nobody declared would be filled around as a deep pit.
void check_no_stray_mark(const Vector& values, const FillRequest& request) {
  if (request.reading.nodata) return;
  for (const int mark : {-999, -9999, -99999, -32768}) {
    const auto others = (values.array() != mark).select(values, NAN).eval();
    if (!(values.array() == mark).any() || (others.array() < mark / 2.0).any()) continue;
    throw InvalidInput(request.input + ": the value " + std::to_string(mark) +
                       " lies far from the rest, and looks like a mark for gaps. Name the mark "
                       "with --nodata, or name any unused number if there is none");
  }
}

void check_folder(const std::filesystem::path& folder, const FillRequest& request,
                  RasterFormat format) {
  std::error_code error;
  std::filesystem::path missing = folder / ("mean." + name_of(format_names, format));
  while (missing.has_parent_path() && !std::filesystem::exists(missing.parent_path(), error))
    missing = missing.parent_path();
  check_writable(missing);
  if (!std::filesystem::is_directory(folder, error)) return;
  std::vector<std::optional<std::string>> inputs{request.input, request.error_sd, request.grid};
  inputs.insert(inputs.end(), request.covariates.begin(), request.covariates.end());
  std::vector<std::string> names{"mean", "sd", "predictive_sd"};
  for (int draw = 1; draw <= request.options.samples; ++draw)
    names.push_back("sample_" + std::to_string(draw));
  for (const std::string& name : names)
    check_output(folder / (name + '.' + name_of(format_names, format)), inputs);
}

FillReport fill_and_score(const FillInput& input, const FillOptions& options,
                          const FillRequest& request) {
  const Timer timer;
  FillReport report;
  const HoldoutOptions holdout{request.holdout_fraction, options.seed};
  const RasterGrid& grid = input.raster.grid;
  naming_file(request.input, [&] {
    if (request.holdout) {
      report.holdout = input.stations ? score_holdout(*input.stations, grid, options, holdout)
                                      : score_holdout(input.raster, options, holdout);
    }
    if (request.out)
      report.result =
          input.stations ? fill(*input.stations, grid, options) : fill(input.raster, options);
  });
  report.seconds = timer.seconds();
  return report;
}

}  // namespace

ExitStatus run(const FillRequest& request) {
  ProgressLine progress(request.common.quiet);
  const Run watched = progress.watch(request.common);
  progress.show("reading the data");
  const FillInput input =
      request.columns.value.empty() ? load_grid(request) : load_stations(request);
  check_no_stray_mark(input.stations ? input.stations->values : input.raster.values, request);
  RasterEncoding encoding = input.encoding;
  encoding.format = request.format.value_or(encoding.format);
  if (encoding.format == RasterFormat::esri_ascii &&
      input.raster.grid.lattice.extents().size() != 2) {
    throw InvalidInput("an ESRI grid has two dimensions; choose another --format");
  }
  if (request.out) check_folder(*request.out, request, encoding.format);

  FillOptions options = request.options;
  for (const std::string& path : request.covariates)
    options.covariates.push_back(read_companion(path, request, input));

  options.on_iteration = [&](const FitRecord& record) {
    progress.update("evaluation " + std::to_string(record.iteration) + ": log likelihood " +
                    std::to_string(record.log_likelihood));
    return Control::proceed;
  };
  progress.show("filling " + shape_of(input.raster.grid) + " cells");
  const FillReport report = fill_and_score(input, options, request);
  progress.show("");
  if (request.out && report.result) {
    // Some of many files may wait under hidden names, which stopping in good order removes.
    const Run writing({.interrupt = &note_interrupt()});
    write_fill(*request.out, *report.result, encoding);
  }
  print_report(report, request.common);
  return report.converged() ? ExitStatus::done : ExitStatus::stopped_early;
}

}  // namespace dualfield::cli
