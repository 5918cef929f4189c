// Checks rasters and stations, and turns them into surveys.

#include <map>
#include <set>
#include <utility>

#include "conventions/long_field.hpp"
#include "dualfield/spatial/screening.hpp"
#include "spatial/data/stations.hpp"
#include "spatial/data/survey.hpp"
#include "support/checks.hpp"
#include "support/context.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

constexpr Index most_dense_observations = 3000;

bool gives_lengths(const FieldModel& model) {
  return model.range || model.long_range || (model.prior != Prior::matern && model.sd);
}

bool is_on_sphere(const RasterGrid& grid, const FieldModel& model) {
  return model.distance ? model.distance == Distance::sphere
                        : grid.geographic && !gives_lengths(model);
}

// Null if dense algebra can serve.
const char* need_for_mesh(const RasterGrid& grid, const FillOptions& options, Index observations) {
  const FieldModel& model = options.model;
  if (model.prior != Prior::matern) return "the matern prior";
  if (grid.lattice.extents().size() != 2) return "a grid of rows and columns";
  if (options.mask.size() > 0) return "no mask";
  if (conventions::gives_long_field(model)) return "no long-range field";
  if (!model.padded) return "padding";
  if (options.method != GaussianMethod::automatic && options.method != GaussianMethod::exact)
    return "the exact method";
  return observations > most_dense_observations ? "at most 3000 observations" : nullptr;
}

bool is_dense(const RasterGrid& grid, const FillOptions& options, Index observations,
              bool scattered) {
  const char* const need = need_for_mesh(grid, options, observations);
  if (need != nullptr && options.model.smoothness)
    throw InvalidInput(text("a given smoothness needs ", need));
  return need == nullptr && (options.model.smoothness ||
                             (scattered && observations < few_observations &&
                              !options.model.range && options.method == GaussianMethod::automatic));
}

Matrix own_covariates_of(const std::vector<Vector>& given, Index count, Index covariates,
                         const char* item) {
  if (given.empty()) return {};
  if (std::ssize(given) != covariates)
    throw InvalidInput(
        text("the ", item, "s carry ", given.size(), " covariates, but there are ", covariates));
  Matrix own = Matrix::Constant(count, covariates, NAN);
  for (Index column = 0; column < covariates; ++column) {
    if (given[column].size() == 0) continue;
    const std::string name = text("covariate ", column + 1);
    check_count(given[column], count, name, item);
    if (given[column].array().isInf().any())
      throw InvalidInput(text(name, " is not finite at a ", item));
    own.col(column) = given[column];
  }
  return own;
}

// Gathers observations one by one, and says what it left out.
class SurveyBuilder {
 public:
  SurveyBuilder(const RasterGrid& grid, const FillOptions& options, const Vector& values,
                const Vector& error_sd, bool of_stations)
      : grid_(grid),
        options_(&options),
        values_(&values),
        error_sd_(&error_sd),
        item_(of_stations ? "station" : "cell") {
    const bool on_sphere = is_on_sphere(grid, options.model);
    survey_.frame = frame_of(grid, on_sphere);
    grid_.geographic |= on_sphere;
    if (grid.geographic && !on_sphere && !options.model.distance)
      survey_.notes.emplace_back(
          "the given lengths are taken as degrees in a plane. For kilometres on the sphere, add "
          "--distance sphere");
    const Index observed = (!values.array().isNaN()).count();
    survey_.dense =
        is_dense(grid, options, observed,
                 of_stations || (4 * observed < values.size() && dimension_of(cells()) == 2));
    if (error_sd.size() > 0) check_count(error_sd, values.size(), "the error sd", item_);
    add_covariates();
    add_mask();
  }

  [[nodiscard]] const Extents& cells() const { return survey_.frame.cells; }
  [[nodiscard]] const RasterGrid& grid() const { return grid_; }
  [[nodiscard]] double error_sd(int index) const {
    return error_sd_->size() > 0 ? (*error_sd_)[index] : 0;
  }

  void check(int index) const {
    const auto name = [&] { return row_name(item_, index); };
    if (!std::isfinite((*values_)[index]))
      throw InvalidInput(text("the value of ", name(), " is not finite"), index);
    if (!(error_sd(index) >= 0 && std::isfinite(error_sd(index) * error_sd(index))))
      throw InvalidInput(text("the error sd of ", name(), " is ", error_sd(index),
                              "; it must be finite, and 0 or more"),
                         index);
  }

  /// `own` has a row for every station, or is empty.
  void add(int index, const Position& position, const Matrix& own = {}) {
    if (const char* const obstacle = admit(position, own, index)) return leave_out(obstacle);
    survey_.indices.push_back(index);
    survey_.positions.push_back(position);
    for (const double place : position) survey_.on_cells &= place == std::round(place);
    survey_.on_cells &= survey_.frame.holds(position);
  }

  void leave_out(const char* why) { ++left_out_[why]; }

  Survey finish(const Matrix& own = {}) && {
    note_left_out(item_, "left out");
    const std::vector<int>& kept = survey_.indices;
    if (kept.empty()) {
      throw InvalidInput(
          text("there is no observation to fill from: ",
               survey_.notes.empty() ? "every value is missing" : survey_.notes.back()));
    }
    survey_.values = (*values_)(kept);
    survey_.error_variances = Vector::Zero(std::ssize(kept));
    if (error_sd_->size() > 0) survey_.error_variances = (*error_sd_)(kept).cwiseAbs2();
    if (own.size() > 0) survey_.own_covariates = own(kept, Eigen::indexing::all);
    add_points(options_->at);
    survey_.wants_maps = !options_->points_only;
    return std::move(survey_);
  }

 private:
  void add_covariates() {
    const std::vector<Vector>& covariates = options_->covariates;
    survey_.covariates.resize(cell_count(cells()), std::ssize(covariates));
    for (int column = 0; column < count_of(covariates); ++column) {
      const std::string name = text("covariate ", column + 1);
      check_count(covariates[column], cell_count(cells()), name, "cell");
      if (covariates[column].array().isInf().any())
        throw InvalidInput(name + " has a value that is not finite");
      survey_.covariates.col(column) = covariates[column];
    }
  }

  void add_mask() {
    const Vector& mask = options_->mask;
    if (mask.size() == 0) return;
    check_count(mask, cell_count(cells()), "the mask", "cell");
    const FieldModel& model = options_->model;
    if (model.prior != Prior::matern || conventions::gives_long_field(model))
      throw InvalidInput("a mask is a barrier only to a matern prior without a long-range field");
    for (const double value : mask)
      survey_.frame.masked.push_back(static_cast<char>(value == 0 || std::isnan(value)));
  }

  // A station on the shore belongs to the water, if any of the cells around it does.
  [[nodiscard]] bool is_on_land(const Position& position) const {
    return std::ranges::all_of(cells_around(position, cells()),
                               [&](int cell) { return survey_.frame.masks(cell); });
  }

  // What keeps a place from being modelled, or null. Then any mesh reaches it.
  const char* admit(const Position& position, const Matrix& own, Index row) {
    Frame& frame = survey_.frame;
    const bool inside = frame.holds(position);
    if (is_on_land(position)) return "under the mask";
    for (Index column = 0; column < survey_.covariates.cols(); ++column) {
      if (own.size() > 0 && !std::isnan(own(row, column))) continue;
      if (!inside) return "outside the grid";
      if (std::isnan(survey_.covariates(cell_at(position, cells()), column)))
        return "a covariate is unknown there";
    }
    if (inside || survey_.dense) return nullptr;
    for (int axis = 1; axis < 3; ++axis) {
      if (cells()[axis] == 1 ||
          std::max(-position[axis], position[axis] - cells()[axis]) > longest_reach)
        return "outside the grid";
    }
    for (int axis = 1; axis < 3; ++axis) {
      frame.reach_before[axis] = std::max(frame.reach_before[axis], -position[axis]);
      frame.reach_past[axis] =
          std::max(frame.reach_past[axis], position[axis] - (cells()[axis] - 1));
    }
    return nullptr;
  }

  void add_points(const Points& points) {
    if (points.x.size() + points.y.size() == 0) return;
    if (grid_.lattice.extents().size() != 2)
      throw InvalidInput("points need a grid of rows and columns");
    check_count(points.y, points.x.size(), "y", "point");
    const Matrix own =
        own_covariates_of(points.covariates, points.x.size(), survey_.covariates.cols(), "point");
    Sites& sites = survey_.points;
    for (int index = 0; index < points.x.size(); ++index) {
      const Position position = position_in(grid_, points.x[index], points.y[index]);
      const bool placed = std::isfinite(position[1] + position[2]) &&
                          !(survey_.frame.globe && std::abs(points.y[index]) > 90);
      if (const char* const obstacle =
              placed ? admit(position, own, index) : "a coordinate is missing or out of range") {
        leave_out(obstacle);
      } else {
        sites.positions.push_back(position);
        sites.indices.push_back(index);
      }
    }
    if (own.size() > 0) sites.own_covariates = own(sites.indices, Eigen::indexing::all);
    note_left_out("point", "not predicted");
    const auto far = std::ranges::count_if(sites.positions, [&](const Position& position) {
      return std::max({-position[1], -position[2], position[1] - cells()[1],
                       position[2] - cells()[2]}) > 3 * longest_side(cells());
    });
    if (far > 0)
      survey_.notes.push_back(
          text("check the coordinates of the points: ", far, " of them lie far outside the grid"));
  }

  void note_left_out(const char* item, const char* fate) {
    for (const auto& [why, count] : std::exchange(left_out_, {}))
      survey_.notes.push_back(
          text(count, " ", item, count == 1 ? " was " : "s were ", fate, ": ", why));
  }

  Survey survey_;
  RasterGrid grid_;
  const FillOptions* options_;
  const Vector* values_;
  const Vector* error_sd_;
  const char* item_;
  std::map<std::string_view, int> left_out_;  // By the reason.
};

// A grid that lies further from the stations than they spread is likely in other coordinates.
bool lies_near(const RasterGrid& grid, const Stations& stations, const Extents& cells) {
  Eigen::Array2d low = Eigen::Array2d::Constant(HUGE_VAL);
  Eigen::Array2d high = -low;
  for (const Index station : observed_stations(stations)) {
    const Position position = position_in(grid, stations.x[station], stations.y[station]);
    low = low.min(Eigen::Array2d(position[1], position[2]));
    high = high.max(Eigen::Array2d(position[1], position[2]));
  }
  return (low - Eigen::Array2d(cells[1], cells[2])).max(-high).maxCoeff() <=
         (high - low).maxCoeff() + 1;
}

}  // namespace

Survey survey_of(const Raster& raster, const FillOptions& options) {
  check_count(raster.values, raster.grid.lattice.node_count(), "the raster", "cell");
  SurveyBuilder builder(raster.grid, options, raster.values, raster.error_sd, false);
  for (int cell = 0; cell < raster.values.size(); ++cell) {
    if (std::isnan(raster.values[cell])) continue;
    builder.check(cell);
    builder.add(cell, centre_of(cell, builder.cells()));
  }
  Survey survey = std::move(builder).finish();
  survey.indices = {};
  return survey;
}

Survey survey_of(const Stations& stations, const RasterGrid& grid, const FillOptions& options) {
  if (grid.lattice.extents().size() != 2)
    throw InvalidInput("stations need a grid of rows and columns");
  check_coordinates(stations, is_on_sphere(grid, options.model));
  SurveyBuilder builder(grid, options, stations.values, stations.error_sd, true);
  const Matrix own = own_covariates_of(stations.covariates, stations.values.size(),
                                       std::ssize(options.covariates), "station");
  const bool is_near = lies_near(builder.grid(), stations, builder.cells());
  // A copied line is no second measurement, and would pass for proof that there is no noise.
  std::set<std::array<double, 4>> seen;
  for (int index = 0; index < stations.values.size(); ++index) {
    if (std::isnan(stations.values[index])) continue;
    checkpoint(index);
    builder.check(index);
    const Position position = position_in(builder.grid(), stations.x[index], stations.y[index]);
    if (!is_near) {
      builder.leave_out("outside the grid");
    } else if (!seen.insert(
                        {position[1], position[2], stations.values[index], builder.error_sd(index)})
                    .second) {
      builder.leave_out("a duplicate of another's place and value");
    } else {
      builder.add(index, position, own);
    }
  }
  Survey survey = std::move(builder).finish(own);
  survey.notes.insert(survey.notes.begin(), stations.notes.begin(), stations.notes.end());
  if (const std::vector<Index> far = far_stations(stations); !far.empty())
    survey.notes.push_back(
        text("check the coordinates of ", station_list(stations, far), ": far from all the rest"));
  return survey;
}

}  // namespace dualfield::spatial
