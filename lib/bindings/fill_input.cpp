#include "bindings/fill_input.hpp"

#include "bindings/field_model.hpp"
#include "conventions/coordinates.hpp"
#include "conventions/gap_marks.hpp"
#include "conventions/station_grids.hpp"

namespace dualfield::bindings {
namespace {

FillOptions fill_options(const Argument& given) {
  FillOptions options{.model = field_model_of(given["model"])};
  given["method"].into(options.method, conventions::method_names);
  given["variance_tolerance"].into(options.variance_tolerance);
  given["failure_probability"].into(options.failure_probability);
  given["samples"].into(options.samples);
  given["seed"].into(options.seed);
  given["max_iterations"].into(options.max_iterations);
  given["threads"].into(options.threads);
  given["memory_limit"].into(options.memory_limit);
  given["holes_only"].into(options.holes_only);
  given["points_only"].into(options.points_only);
  if (const Argument at = given["at"]; at.is_given())
    options.at = {at["x"].vector(), at["y"].vector()};
  return options;
}

bool has_names_of_degrees(const Argument& place) {
  const std::vector<Argument> names = place["names"].items();
  return names.size() == 2 &&
         conventions::names_longitude_and_latitude(names[0].word(), names[1].word());
}

}  // namespace

FillInput::FillInput(const Argument& given)
    : nodata_(given["nodata"].is_given() ? std::optional(given["nodata"].real()) : std::nullopt),
      options_(fill_options(given)),
      stations_(stations_of(given)),
      layout_(layout_of(given)) {
  if (!stations_) add_raster(given);
  for (const Argument& covariate : given["covariates"].items()) add_covariate(covariate);
  if (given["mask"].is_given()) options_.mask = layout_.values_of(given["mask"]);
  // The library would take a given range in degrees, as its first release did.
  if (layout_.grid().geographic && !options_.model.distance)
    options_.model.distance = Distance::sphere;
}

// What the caller's object says of itself goes before the names of its coordinates.
bool FillInput::is_in_degrees(const Argument& place) const {
  const Argument projection = place["projection"];
  if (!projection.is_given() || projection.word().empty())
    return has_names_of_degrees(place) || options_.model.distance == Distance::sphere;
  if (is_projected(projection.word()) && options_.model.distance == Distance::sphere)
    throw InvalidInput("the grid is projected, so distances on the sphere do not apply to it");
  return is_geographic(projection.word());
}

std::optional<Stations> FillInput::stations_of(const Argument& given) {
  const Argument table = given["stations"];
  if (!table.is_given()) return std::nullopt;
  Stations stations{table["x"].vector(), table["y"].vector(),
                    screened(table["values"].vector(), "the data")};
  if (stations.x.size() != stations.values.size() || stations.y.size() != stations.values.size())
    throw InvalidInput("each station needs an x, a y and a value");
  if (const Argument errors = given["error_sd"]; errors.is_given())
    stations.error_sd = screened(errors.spread(stations.values.size()), "error_sd");
  if (has_names_of_degrees(table)) conventions::judge_degrees(stations);
  stations.geographic |= options_.model.distance == Distance::sphere;
  return stations;
}

CellLayout FillInput::layout_of(const Argument& given) {
  const Argument cells = given["cells"];
  if (!stations_) return {cells, is_in_degrees(cells)};
  if (cells.is_given()) {
    if (given["extent"].is_given() || given["cell_size"].is_given())
      throw InvalidInput("a grid has its own extent and cell size");
    const Argument projection = cells["projection"];
    if (stations_->geographic && projection.is_given() && is_projected(projection.word()))
      throw InvalidInput(
          "the stations are in degrees, but the grid is projected. Project the stations first");
    stations_->geographic |= is_in_degrees(cells);
    return {cells, stations_->geographic};
  }
  std::optional<double> cell_size;
  given["cell_size"].into(cell_size);
  if (!given["extent"].is_given())
    return CellLayout(conventions::default_grid(*stations_, cell_size, notes_));
  const Vector edges = given["extent"].vector();
  if (edges.size() != 4 || !cell_size)
    given["extent"].refuse("must hold the west, south, east and north edges, and needs cell_size");
  return CellLayout(conventions::grid_within({edges[0], edges[1], edges[2], edges[3]}, *cell_size,
                                             stations_->geographic));
}

void FillInput::add_raster(const Argument& given) {
  raster_ = {layout_.grid(), layout_.values_of(given["values"])};
  const Argument cells = given["cells"];
  if (!cells["centres"].is_given() && !cells["cell_size"].is_given() && looks_like_table(raster_))
    throw InvalidInput(
        "the data look like a table of stations, not a grid. Give a data frame and name its column "
        "of values. If they are a grid, give cell_size");
  raster_.values = screened(std::move(raster_.values), "the data");
  const Argument errors = given["error_sd"];
  if (!errors.is_given()) return;
  raster_.error_sd =
      errors.array().size() == 1 ? errors.spread(raster_.values.size()) : layout_.values_of(errors);
  raster_.error_sd =
      screened(raster_.values.array().isNaN().select(NAN, raster_.error_sd), "error_sd");
}

void FillInput::add_covariate(const Argument& covariate) {
  const std::string name = "covariate " + std::to_string(options_.covariates.size() + 1);
  const auto own = [&](const Argument& values) {
    return values.is_given() ? screened(values.vector(), name) : Vector();
  };
  const Argument map = covariate["on_cells"];
  options_.covariates.push_back(map.is_given() ? screened(layout_.values_of(map), name) : Vector());
  if (stations_) stations_->covariates.push_back(own(covariate["at_stations"]));
  if (options_.at.x.size() > 0) options_.at.covariates.push_back(own(covariate["at_points"]));
}

// A user who has named a mark has looked, and gets only a note of another.
Vector FillInput::screened(Vector values, const std::string& name) {
  if (nodata_) {
    for (double& value : values) {
      if (conventions::matches_mark(value, *nodata_)) value = NAN;
    }
  }
  if (const std::optional<double> mark = stray_gap_mark(values)) {
    const std::string finding = "in " + name + ", " + conventions::stray_mark_finding(*mark);
    if (!nodata_)
      throw InvalidInput(finding +
                         ". Name the mark with nodata, or name any unused number if there is none");
    notes_.push_back(finding + ", but was taken as data");
  }
  return values;
}

FillResult FillInput::fill() const {
  FillResult result = stations_ ? dualfield::fill(*stations_, layout_.grid(), options_)
                                : dualfield::fill(raster_, options_);
  result.notes.insert(result.notes.begin(), notes_.begin(), notes_.end());
  return result;
}

HoldoutResult FillInput::score_holdout(double fraction) const {
  const HoldoutOptions holdout{fraction, options_.seed};
  return stations_ ? dualfield::score_holdout(*stations_, layout_.grid(), options_, holdout)
                   : dualfield::score_holdout(raster_, options_, holdout);
}

}  // namespace dualfield::bindings
