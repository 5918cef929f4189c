#include "spatial/data/survey.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "dualfield/errors.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"
#include "support/index_lists.hpp"

namespace dualfield {
namespace spatial {
namespace {

void check_count(const Vector& values, Index count, std::string_view name, std::string_view item) {
  if (values.size() == count) return;
  throw InvalidInput(text(name, " has ", values.size(), " values for ", count, " ", item, "s"));
}

Frame frame_of(const RasterGrid& grid) {
  check_positive(grid.cell_width, "the cell width");
  check_positive(grid.cell_height, "the cell height");
  if (!std::isfinite(grid.west + grid.south)) throw InvalidInput("the grid's corner is not finite");
  Frame frame;
  frame.cells = graph::Grid(grid.lattice).extents();
  const double height = frame.cells[1] > 1 ? grid.cell_height : grid.cell_width;
  const double width = frame.cells[2] > 1 ? grid.cell_width : height;
  frame.unit = width == height ? width : std::sqrt(width) * std::sqrt(height);
  frame.sides = {1, height / frame.unit, width / frame.unit};
  return frame;
}

// Gathers observations one by one, and says what it left out.
class SurveyBuilder {
 public:
  SurveyBuilder(const RasterGrid& grid, const std::vector<Vector>& covariates, const Vector& values,
                const Vector& error_sd, const char* item)
      : values_(&values), error_sd_(&error_sd), item_(item) {
    survey_.frame = frame_of(grid);
    if (error_sd.size() > 0) check_count(error_sd, values.size(), "the error sd", item);
    survey_.covariates.resize(grid.lattice.node_count(), std::ssize(covariates));
    for (int column = 0; column < count_of(covariates); ++column) {
      const std::string name = text("covariate ", column + 1);
      check_count(covariates[column], grid.lattice.node_count(), name, "cell");
      if (covariates[column].array().isInf().any()) {
        throw InvalidInput(name + " has a value that is not finite");
      }
      survey_.covariates.col(column) = covariates[column];
    }
  }

  [[nodiscard]] const Extents& cells() const { return survey_.frame.cells; }
  [[nodiscard]] double error_sd(int index) const {
    return error_sd_->size() > 0 ? (*error_sd_)[index] : 0;
  }

  void check(int index) const {
    if (!std::isfinite((*values_)[index])) {
      throw InvalidInput(text("the value of ", name(index), " is not finite"), index);
    }
    if (!(error_sd(index) >= 0 && std::isfinite(error_sd(index) * error_sd(index)))) {
      throw InvalidInput(text("the error sd of ", name(index), " is ", error_sd(index),
                              "; it must be finite, and 0 or more"),
                         index);
    }
  }

  [[nodiscard]] std::string name(int index) const {
    return text(item_, " ", index + 1, " (counting from 1)");
  }

  void add(int index, const Position& position) {
    if (survey_.lacks_covariate(cell_at(position, cells()))) {
      ++without_covariate_;
      return;
    }
    kept_.push_back(index);
    survey_.positions.push_back(position);
    for (const double place : position) survey_.on_cells &= place == std::round(place);
  }

  void note_left_out(int count, const char* why) {
    if (count == 0) return;
    survey_.notes.push_back(
        text(count, " ", item_, count == 1 ? " was" : "s were", " left out: ", why));
  }

  Survey finish() && {
    note_left_out(without_covariate_, "a covariate is unknown there");
    if (kept_.empty()) {
      throw InvalidInput(text("there is no observation to fill from: ",
                              survey_.notes.empty() ? "every value is missing" : survey_.notes[0]));
    }
    survey_.values = (*values_)(kept_);
    survey_.error_variances = Vector::Zero(std::ssize(kept_));
    if (error_sd_->size() > 0) survey_.error_variances = (*error_sd_)(kept_).cwiseAbs2();
    return std::move(survey_);
  }

 private:
  Survey survey_;
  const Vector* values_;
  const Vector* error_sd_;
  const char* item_;
  std::vector<int> kept_;
  int without_covariate_ = 0;
};

void check_coordinates(const Stations& stations) {
  check_count(stations.x, stations.values.size(), "x", "station");
  check_count(stations.y, stations.values.size(), "y", "station");
  for (Index station = 0; station < stations.values.size(); ++station) {
    if (std::isnan(stations.values[station])) continue;
    if (std::isfinite(stations.x[station]) && std::isfinite(stations.y[station])) continue;
    throw InvalidInput(
        text("station ", station + 1, " (counting from 1) has a coordinate that is not finite"),
        station);
  }
}

// The next number at or above of the form 1, 2, 2.5 or 5 times a power of ten.
double round_size(double size) {
  const double power = std::pow(10, std::floor(std::log10(size)));
  for (const double step : {1.0, 2.0, 2.5, 5.0}) {
    if (step * power >= size) return step * power;
  }
  return 10 * power;
}

}  // namespace

Survey Survey::subset(const std::vector<int>& kept) const {
  Survey part{frame, {}, values(kept), error_variances(kept), on_cells, covariates, {}};
  for (const int index : kept) part.positions.push_back(positions[index]);
  return part;
}

Survey Survey::window(const Extents& first, const Extents& cells) const {
  Survey part{{cells, frame.unit, frame.sides}, {}, {}, {}, on_cells, {}, {}};
  std::vector<int> kept;
  for (int index = 0; index < size(); ++index) {
    Position position = positions[index];
    bool inside = true;
    for (int axis = 0; axis < 3; ++axis) {
      position[axis] -= first[axis];
      inside &= position[axis] >= -0.5 && position[axis] < cells[axis] - 0.5;
    }
    if (!inside) continue;
    kept.push_back(index);
    part.positions.push_back(position);
  }
  part.values = values(kept);
  part.error_variances = error_variances(kept);
  part.covariates.resize(cell_count(cells), covariates.cols());
  if (covariates.cols() == 0) return part;
  for (int cell = 0; cell < cell_count(cells); ++cell) {
    Position position = centre_of(cell, cells);
    for (int axis = 0; axis < 3; ++axis) position[axis] += first[axis];
    part.covariates.row(cell) = covariates.row(cell_at(position, frame.cells));
  }
  return part;
}

Survey survey_of(const Raster& raster, const std::vector<Vector>& covariates) {
  check_count(raster.values, raster.grid.lattice.node_count(), "the raster", "cell");
  SurveyBuilder builder(raster.grid, covariates, raster.values, raster.error_sd, "cell");
  for (int cell = 0; cell < raster.values.size(); ++cell) {
    if (std::isnan(raster.values[cell])) continue;
    builder.check(cell);
    builder.add(cell, centre_of(cell, builder.cells()));
  }
  return std::move(builder).finish();
}

Survey survey_of(const Stations& stations, const RasterGrid& grid,
                 const std::vector<Vector>& covariates) {
  if (grid.lattice.extents().size() != 2) {
    throw InvalidInput("stations need a grid of rows and columns");
  }
  check_coordinates(stations);
  SurveyBuilder builder(grid, covariates, stations.values, stations.error_sd, "station");
  const Extents& cells = builder.cells();
  // A copied line is no second measurement, and would pass for proof that there is no noise.
  std::set<std::array<double, 4>> seen;
  int outside = 0;
  int repeated = 0;
  for (int index = 0; index < stations.values.size(); ++index) {
    if (std::isnan(stations.values[index])) continue;
    checkpoint(index);
    builder.check(index);
    const double east = (stations.x[index] - grid.west) / grid.cell_width;
    const double north = (stations.y[index] - grid.south) / grid.cell_height;
    constexpr double rounding = 1e-6;
    if (std::min({east, north, cells[2] - east, cells[1] - north}) < -rounding) {
      ++outside;
    } else if (!seen.insert({east, north, stations.values[index], builder.error_sd(index)})
                    .second) {
      ++repeated;
    } else {
      builder.add(index, {0, cells[1] - north - 0.5, east - 0.5});
    }
  }
  builder.note_left_out(outside, "outside the grid");
  builder.note_left_out(repeated, "a duplicate of another's place and value");
  return std::move(builder).finish();
}

}  // namespace spatial

RasterGrid grid_around(const Stations& stations, std::optional<double> cell_size) {
  spatial::check_coordinates(stations);
  std::vector<Index> known;
  for (Index station = 0; station < stations.values.size(); ++station) {
    if (!std::isnan(stations.values[station])) known.push_back(station);
  }
  if (known.empty()) throw InvalidInput("there is no observation: no station has a value");
  const Eigen::Array2d low(stations.x(known).minCoeff(), stations.y(known).minCoeff());
  const Eigen::Array2d high(stations.x(known).maxCoeff(), stations.y(known).maxCoeff());
  if (!cell_size) {
    const double span = (high - low).maxCoeff();
    if (span == 0) throw InvalidInput("all stations are at one place, so a grid must be given");
    const double along = std::clamp(5 * std::sqrt(std::ssize(known)), 100.0, 250.0);
    cell_size = spatial::round_size(span / (2 * along));
  }
  check_positive(*cell_size, "the cell size");
  const Eigen::Array2d first = (low / *cell_size).floor();
  const Eigen::Array2d counts = (high / *cell_size).floor() - first + 1;
  if (!(counts.prod() < 0x1p31)) {
    throw InvalidInput(text("a cell size of ", *cell_size, " gives a grid of ", counts[1], " by ",
                            counts[0], " cells, and the limit is 2^31"));
  }
  return {Lattice{static_cast<Index>(counts[1]), static_cast<Index>(counts[0])},
          first[0] * *cell_size, first[1] * *cell_size, *cell_size, *cell_size};
}

}  // namespace dualfield
