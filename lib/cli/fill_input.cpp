// Reads the files of `dualfield fill`, and looks at them before any fit.

#include <cmath>

#include "cli/fill.hpp"
#include "conventions/gap_marks.hpp"

namespace dualfield::cli {
namespace {

// A gap marked by a number that nobody declared would be filled around as a deep pit. A user who
// has named a mark has looked, and gets only a note.
void check_no_stray_mark(const Vector& values, const std::string& path, const FillRequest& request,
                         FillInput& input) {
  const std::optional<double> mark = stray_gap_mark(values);
  if (!mark) return;
  const std::string finding = path + ": " + stray_mark_finding(*mark);
  if (!request.reading.nodata)
    throw InvalidInput(finding +
                       ". Name the mark with --nodata, or name any unused number if there is none");
  input.notes.push_back(finding + ", but was taken as data");
}

RasterFile read_shaped(const std::string& name, const FillRequest& request,
                       const RasterReadOptions& options) {
  RasterFile file = GridName(name).read(options);
  if (request.shape.empty()) return file;
  const RasterGrid as_read = file.raster.grid;
  file.raster.grid.lattice = Lattice(request.shape);
  if (file.raster.grid.lattice.node_count() != file.raster.values.size())
    throw InvalidInput(name + ": its " + shape_of(as_read) + " cells do not make the shape " +
                       shape_of(file.raster.grid));
  return file;
}

FillInput load_grid(const FillRequest& request) {
  RasterFile file = read_shaped(request.input, request, request.reading);
  if (file.encoding.format == RasterFormat::csv && request.shape.empty() &&
      looks_like_table(file.raster)) {
    throw InvalidInput(
        request.input +
        ": this looks like a table of stations, not a grid. Give its columns by name or number, as "
        "in --x 1 --y 2 --value 3. If it is a grid, give --shape " +
        shape_of(file.raster.grid));
  }
  FillInput input{.raster = std::move(file.raster),
                  .encoding = file.encoding,
                  .options = request.options,
                  .notes = std::move(file.notes)};
  if (request.cell_size) {
    if (input.encoding.has_georeference())
      throw InvalidInput(request.input + ": the grid has its own cell size");
    input.raster.grid.cell_width = input.raster.grid.cell_height = *request.cell_size;
  }
  if (request.epsg_code) {
    if (!input.encoding.has_georeference())
      throw InvalidInput(request.input + ": it has no georeference for --crs to apply to");
    input.encoding.projection = given_projection(request, input.encoding.projection);
    input.raster.grid.geographic = is_geographic(input.encoding.projection);
  }
  input.raster.grid.geographic |=
      request.options.model.distance == Distance::sphere && input.encoding.projection.empty();
  if (request.at) input.points = read_points(*request.at);
  return input;
}

// A covariate, a mask or the errors, beside the cells that are to be filled.
class Companion {
 public:
  Companion(std::string name, const FillRequest& request, FillInput& input)
      : name_(std::move(name)),
        file_(input.read_ahead.contains(name_) ? std::move(input.read_ahead.extract(name_).mapped())
                                               : read_companion(name_, request)),
        grid_(&input.raster.grid),
        projection_(projection_towards(input.encoding.projection, grid_->geographic,
                                       file_.encoding.projection)) {
    input.files.emplace_back(GridName(name_).path);
    const RasterGrid& own = file_.raster.grid;
    if (!file_.encoding.has_georeference() || !input.encoding.has_georeference()) {
      if (own.lattice.extents() == grid_->lattice.extents()) return;
      throw InvalidInput(name_ + ": its shape is " + shape_of(own) + ", but the grid's is " +
                         shape_of(*grid_) + ", and only grids with a georeference are resampled");
    }
    file_.encoding.projection =
        projection_towards(file_.encoding.projection, own.geographic, projection_);
    if (file_.encoding.projection.empty()) file_.raster.grid.geographic |= grid_->geographic;
    const double shift = std::abs(own.west - grid_->west) + std::abs(own.south - grid_->south);
    const double stretch = std::abs(own.cell_width / grid_->cell_width - 1) +
                           std::abs(own.cell_height / grid_->cell_height - 1);
    is_aligned_ = own.lattice.extents() == grid_->lattice.extents() &&
                  shift <= 0.01 * grid_->cell_width && stretch <= 1e-4 &&
                  is_same_projection(file_.encoding.projection, projection_);
  }

  [[nodiscard]] const Vector& values() const { return file_.raster.values; }
  [[nodiscard]] bool is_aligned() const { return is_aligned_; }

  [[nodiscard]] Vector on_cells(Resampling resampling) const {
    if (is_aligned_) return values();
    Vector resampled =
        naming_file(name_, [&] { return resample(file_, *grid_, projection_, resampling); });
    if (resampled.array().isNaN().all())
      throw InvalidInput(name_ +
                         ": it has no value on the map. Check its coordinate system, and that of "
                         "the data (--crs)");
    return resampled;
  }

  /// Where `own` has none. That gives the finest detail, and reaches beyond the map.
  void add_values_at(const Vector& x, const Vector& y, Vector& own) const {
    if (is_aligned_) return;
    const Vector sampled = sample_raster(file_, x, y, projection_);
    own = own.size() > 0 ? Vector(own.array().isNaN().select(sampled, own)) : sampled;
  }

 private:
  std::string name_;
  RasterFile file_;
  const RasterGrid* grid_;
  std::string projection_;
  bool is_aligned_ = true;
};

void load_errors(const std::string& name, const FillRequest& request, FillInput& input) {
  if (const auto& stations = input.stations)
    return check_no_stray_mark(stations->values.array().isNaN().select(NAN, stations->error_sd),
                               request.input, request, input);
  const Companion errors(name, request, input);
  if (!errors.is_aligned())
    throw InvalidInput(name + ": its corner or its cell size differs from the grid's");
  input.raster.error_sd = errors.values();
  check_no_stray_mark(input.raster.values.array().isNaN().select(NAN, errors.values()), name,
                      request, input);
}

void load_covariate(std::size_t index, const FillRequest& request, FillInput& input) {
  const CovariateName name(request.covariates[index], input.stations.has_value());
  Vector& on_cells = input.options.covariates.emplace_back();
  if (input.stations)
    check_no_stray_mark(input.stations->covariates[index],
                        request.input + ", column " + name.column, request, input);
  if (name.grid.empty()) return;
  const Companion covariate(name.grid, request, input);
  check_no_stray_mark(covariate.values(), name.grid, request, input);
  on_cells = covariate.on_cells(Resampling::bilinear);
  if (auto& stations = input.stations)
    covariate.add_values_at(stations->x, stations->y, stations->covariates[index]);
  if (Points& at = input.options.at; input.points)
    covariate.add_values_at(at.x, at.y, at.covariates[index]);
}

}  // namespace

RasterFile read_companion(const std::string& name, const FillRequest& request) {
  return read_shaped(name, request, {request.reading.nodata, request.reading.header});
}

FillInput load_input(const FillRequest& request) {
  FillInput input = request.columns.value.empty() ? load_grid(request) : load_stations(request);
  for (const auto& name : {std::optional(request.input), request.grid, request.at}) {
    if (name) input.files.emplace_back(GridName(*name).path);
  }
  check_no_stray_mark(input.stations ? input.stations->values : input.raster.values, request.input,
                      request, input);
  if (input.points) {
    input.options.at = input.points->points;
    input.options.at.covariates.resize(request.covariates.size());
  }
  if (request.error_sd) load_errors(*request.error_sd, request, input);
  for (std::size_t index = 0; index < request.covariates.size(); ++index)
    load_covariate(index, request, input);
  if (request.mask)
    input.options.mask = Companion(*request.mask, request, input).on_cells(Resampling::nearest);

  // Release 0.1 took neither, so with them no length has ever been in degrees.
  const bool is_new_form = request.epsg_code || input.encoding.geotransform;
  std::optional<Distance>& distance = input.options.model.distance;
  if (!distance && input.raster.grid.geographic && is_new_form) distance = Distance::sphere;
  if (distance == Distance::sphere && !input.encoding.projection.empty() &&
      !input.raster.grid.geographic)
    throw InvalidInput("the grid is projected, so --distance sphere does not apply to it");
  return input;
}

}  // namespace dualfield::cli
