#include "spatial/data/survey.hpp"

#include <algorithm>
#include <cmath>
#include <set>

#include "dualfield/errors.hpp"
#include "dualfield/spatial/screening.hpp"
#include "spatial/data/quantile.hpp"
#include "spatial/data/stations.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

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

  // False unless a mesh can reach the position.
  bool extend_to(const Position& position) {
    Frame& frame = survey_.frame;
    if (frame.holds(position)) return true;
    if (survey_.covariates.cols() > 0 || dimension_of(cells()) < 2) return false;
    Position past{};
    for (int axis = 0; axis < 3; ++axis) {
      past[axis] = position[axis] - (cells()[axis] - 1);
      if (!(std::max(-position[axis], past[axis]) <= longest_reach)) return false;
    }
    for (int axis = 0; axis < 3; ++axis) {
      frame.reach_before[axis] = std::max(frame.reach_before[axis], -position[axis]);
      frame.reach_past[axis] = std::max(frame.reach_past[axis], past[axis]);
    }
    survey_.on_cells = false;
    return true;
  }

  [[nodiscard]] const Frame& frame() const { return survey_.frame; }
  [[nodiscard]] const std::vector<int>& kept() const { return kept_; }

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

// A grid that does not even touch the box around the stations is likely in other coordinates.
bool touches_stations(const RasterGrid& grid, const Stations& stations) {
  const std::vector<Index> observed = observed_stations(stations);
  if (observed.empty()) return false;
  const auto overlaps = [&](const Vector& all, double start, double side, int axis) {
    return all(observed).maxCoeff() >= start &&
           all(observed).minCoeff() <=
               start + side * static_cast<double>(grid.lattice.extents()[axis]);
  };
  return overlaps(stations.x, grid.west, grid.cell_width, 1) &&
         overlaps(stations.y, grid.south, grid.cell_height, 0);
}

}  // namespace

Extents Survey::spread() const {
  Extents extents = frame.cells;
  for (int axis = 0; axis < 3; ++axis) {
    if (frame.reach_before[axis] + frame.reach_past[axis] == 0) continue;
    std::vector<double> places;
    for (const Position& position : positions) places.push_back(position[axis]);
    extents[axis] = std::max(
        extents[axis], static_cast<int>((quantile(places, 0.9) - quantile(places, 0.1)) / 0.8));
  }
  return extents;
}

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
  const bool may_extend = touches_stations(grid, stations);
  int outside = 0;
  int repeated = 0;
  for (int index = 0; index < stations.values.size(); ++index) {
    if (std::isnan(stations.values[index])) continue;
    checkpoint(index);
    builder.check(index);
    const double east = (stations.x[index] - grid.west) / grid.cell_width;
    const double north = (stations.y[index] - grid.south) / grid.cell_height;
    const Position position{0, cells[1] - north - 0.5, east - 0.5};
    if (!(may_extend ? builder.extend_to(position) : builder.frame().holds(position))) {
      ++outside;
    } else if (!seen.insert({east, north, stations.values[index], builder.error_sd(index)})
                    .second) {
      ++repeated;
    } else {
      builder.add(index, position);
    }
  }
  builder.note_left_out(outside, "outside the grid");
  builder.note_left_out(repeated, "a duplicate of another's place and value");
  std::vector<int> kept = builder.kept();
  Survey survey = std::move(builder).finish();
  survey.stations = std::move(kept);
  survey.notes.insert(survey.notes.begin(), stations.notes.begin(), stations.notes.end());
  if (const std::vector<Index> far = far_stations(stations); !far.empty())
    survey.notes.push_back(
        text("check the coordinates of ", station_list(stations, far), ": far from all the rest"));
  return survey;
}

}  // namespace dualfield::spatial
