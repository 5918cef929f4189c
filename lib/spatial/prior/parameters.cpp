#include "spatial/prior/parameters.hpp"

#include <cmath>

#include "conventions/long_field.hpp"
#include "dualfield/errors.hpp"
#include "spatial/data/quantile.hpp"
#include "support/checks.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

constexpr int fewest_for_anisotropy = 100;

constexpr int shortest_side_for_long_field = 32;

// In steps of a mesh. Beyond it, k^4 is lost in the rounding of L^2.
constexpr double longest_range = 3000;

bool has_plane(const Extents& cells) { return cells[1] > 1 && cells[2] > 1; }
bool has_depth(const Extents& cells) { return cells[0] > 1 && dimension_of(cells) > 1; }

void check_anisotropy(const Anisotropy& anisotropy, const Extents& cells) {
  check_positive(anisotropy.ratio, "the anisotropy ratio");
  check_positive(anisotropy.depth_ratio, "the depth ratio");
  if (!std::isfinite(anisotropy.angle)) throw InvalidInput("the anisotropy angle is not finite");
  if (anisotropy.ratio != 1 && !has_plane(cells)) {
    throw InvalidInput("an anisotropy ratio needs a grid with several rows and columns");
  }
  if (anisotropy.depth_ratio != 1 && !has_depth(cells)) {
    throw InvalidInput("a depth ratio needs a volume");
  }
}

// The size of the region that the observations cover, and their distance apart, in the frame's
// unit.
struct Coverage {
  explicit Coverage(const Survey& survey)
      : side(longest_side(survey.frame.cells)),
        spacing(std::pow(1.0 * cell_count(survey.frame.cells) / survey.size(),
                         1.0 / std::max(1, dimension_of(survey.frame.cells)))) {
    if (survey.indices.empty()) return;
    // Stations are measured by their bulk, so that the fit depends neither on the grid nor on a few
    // far ones.
    const Embedding embedding(survey.frame, survey.positions);
    const auto spread = [&](int axis) {
      std::vector<double> places;
      places.reserve(survey.size());
      for (const Position& position : survey.positions) places.push_back(embedding(position)[axis]);
      return (quantile(places, 0.9) - quantile(places, 0.1)) / 0.8;
    };
    const double diagonal = std::hypot(spread(1), spread(2));
    if (diagonal == 0) return;
    side = diagonal / std::numbers::sqrt2;
    spacing = side / std::sqrt(survey.size());
  }

  double side;
  double spacing;
};

class Planner {
 public:
  Planner(const Survey& survey, double scale) : survey_(&survey), coverage_(survey), scale_(scale) {
    plan_.start.setZero();
    plan_.lower.setConstant(-HUGE_VAL);
    plan_.upper.setConstant(HUGE_VAL);
  }

  Plan run(const FieldModel& model, bool for_bounds) && {
    plan_.structure = {.prior = model.prior,
                       .linear_trend = model.trend == Trend::linear,
                       .padded = model.padded,
                       .dense = survey_->dense};
    const auto [side, spacing] = coverage_;
    add_long_field(model, for_bounds);
    if (model.prior == Prior::matern) {
      add_logarithm(Slot::log_sd, model.sd, scale_, {1e-7, 0.7, 1e4, 1, 1.5});
      const double start = std::sqrt(std::min(side, survey_->dense ? side : 500) * spacing);
      const double longest =
          survey_->dense ? 10 * side
                         : std::min(4 * std::max<double>(side, longest_side(survey_->frame.cells)),
                                    longest_range);
      add_logarithm(Slot::log_range, model.range, survey_->frame.unit,
                    {survey_->dense ? spacing / 100 : 0.5, start, longest, 0.4 * side, 1});
    } else {
      add_logarithm(Slot::log_sd, model.sd, scale_, {1e-7, 0.3 / spacing, 1e4, 0.3 / spacing, 5});
    }
    plan_.start[Slot::log_smoothness] = std::log(2 - dimension_of(survey_->frame.cells) / 2.0);
    if (survey_->dense)
      add_logarithm(Slot::log_smoothness, model.smoothness, 1, {0.15, 0.7, 4, 0.5, 0.4});
    if (model.prior == Prior::tension) {
      const auto odds =
          model.tension ? std::optional(*model.tension / (1 - *model.tension)) : std::nullopt;
      add_logarithm(Slot::logit_tension, odds, 1, {1e-6, 0.1, 1e3, 0.1, 4});
    }
    add_anisotropy(model, for_bounds);
    add_noise(model);
    return std::move(plan_);
  }

 private:
  struct Search {
    double lower;
    double start;
    double upper;
    double centre;  // Of the penalty.
    double spread;  // Its sd, in the units of the slot.
  };

  void release(int slot, const Search& search) {
    plan_.free.push_back(slot);
    plan_.centres[slot] = search.centre;
    plan_.weights[slot] = std::pow(search.spread, -2);
    plan_.lower[slot] = search.lower;
    plan_.upper[slot] = std::max(search.lower, search.upper);
    plan_.start[slot] = std::clamp(search.start, search.lower, plan_.upper[slot]);
  }

  void add_logarithm(int slot, std::optional<double> given, double unit, const Search& search) {
    if (given) {
      plan_.start[slot] = std::log(*given / unit);
    } else {
      release(slot, {std::log(search.lower), std::log(search.start), std::log(search.upper),
                     std::log(search.centre), search.spread});
    }
  }

  void add_long_field(const FieldModel& model, bool for_bounds) {
    const Extents& cells = survey_->frame.cells;
    const bool asked = conventions::gives_long_field(model);
    if (asked && for_bounds)
      throw InvalidInput("a method that bounds the variances takes no long-range field");
    plan_.structure.long_field =
        asked ||
        (!model.long_sd && !for_bounds && model.prior == Prior::matern && !model.range &&
         dimension_of(cells) < 3 && survey_->size() >= few_observations && !survey_->dense &&
         survey_->frame.masked.empty() && longest_side(cells) >= shortest_side_for_long_field);
    if (!plan_.structure.long_field) return;
    const double side = std::max<double>(coverage_.side, longest_side(cells));
    add_logarithm(Slot::log_long_sd, model.long_sd, scale_, {1e-4, 0.7, 1e3, 0.7, 2});
    add_logarithm(Slot::log_long_range, model.long_range, survey_->frame.unit,
                  {2 * long_spacing(cells), side / 3,
                   std::min(2 * side, longest_range * long_spacing(cells)), side / 3, 1.5});
  }

  void add_anisotropy(const FieldModel& model, bool for_bounds) {
    if (model.anisotropy) {
      const double stretch = std::log(model.anisotropy->ratio);
      const double angle = model.anisotropy->angle;
      plan_.structure.diagonal = stretch != 0 && std::fmod(angle, 90) != 0;
      if (plan_.structure.diagonal && for_bounds) {
        throw InvalidInput(
            "a method that bounds the variances takes anisotropy only at 0 or 90 degrees");
      }
      plan_.start[Slot::stretch_axes] = stretch * std::cos(2 * degree * angle);
      if (plan_.structure.diagonal)
        plan_.start[Slot::stretch_diagonal] = stretch * std::sin(2 * degree * angle);
      plan_.start[Slot::log_depth_ratio] = std::log(model.anisotropy->depth_ratio);
      return;
    }
    if (model.prior != Prior::matern || survey_->size() < fewest_for_anisotropy) return;
    const Search stretch{-2.5, 0, 2.5, 0, 0.5};
    if (has_plane(survey_->frame.cells) || survey_->dense) {
      release(Slot::stretch_axes, stretch);
      plan_.structure.diagonal = !for_bounds;
      if (!for_bounds) release(Slot::stretch_diagonal, stretch);
    }
    if (has_depth(survey_->frame.cells)) release(Slot::log_depth_ratio, {-5, 0, 5, 0, 2});
  }

  // Exact observations would have infinite information. Between cells, far less is too much,
  // because there it is not on the diagonal of J.
  void add_noise(const FieldModel& model) {
    const double least = survey_->on_cells && !survey_->dense ? 1e-6 : 1e-3;
    std::optional<double> given = model.noise_sd;
    const double floor = least * model.sd.value_or(scale_);
    if (given && survey_->error_variances.minCoeff() < floor * floor)
      given = std::max(*given, floor);
    add_logarithm(Slot::log_noise_sd, given, scale_,
                  {least, survey_->dense || coverage_.spacing > 2 ? 0.3 : 0.1, 10, 0.3, 2});
  }

  const Survey* survey_;
  Coverage coverage_;
  double scale_;
  Plan plan_;
};

}  // namespace

double long_spacing(const Extents& cells) {
  constexpr double nodes = 2400;
  const double even = std::pow(cell_count(cells) / nodes, 1.0 / std::max(1, dimension_of(cells)));
  return std::max(4.0, std::round(even));
}

std::array<double, 3> stretch_matrix(double a, double b) {
  const double stretch = std::hypot(a, b);
  const double slope = stretch > 0 ? std::sinh(stretch) / stretch : 1;
  return {std::cosh(stretch) + a * slope, std::cosh(stretch) - a * slope, b * slope};
}

void check_model(const FieldModel& model, const Frame& frame) {
  if (model.sd) check_positive(*model.sd, "the sd");
  if (model.range) check_positive(*model.range, "the range");
  if (model.long_range) check_positive(*model.long_range, "the long range");
  if (model.long_sd.value_or(0) != 0) check_positive(*model.long_sd, "the long sd");
  if (model.noise_sd.value_or(0) != 0) check_positive(*model.noise_sd, "the noise sd");
  if (model.smoothness && !(*model.smoothness >= 0.1 && *model.smoothness <= 5))
    throw InvalidInput(text("the smoothness is ", *model.smoothness, "; it must be from 0.1 to 5"));
  if (model.inflation && !(*model.inflation >= 1 && std::isfinite(*model.inflation)))
    throw InvalidInput(
        text("the inflation is ", *model.inflation, "; it must be finite, and 1 or more"));
  if (model.anisotropy) check_anisotropy(*model.anisotropy, frame.cells);
  if (model.range && model.prior != Prior::matern)
    throw InvalidInput("only the matern prior has a range");
  if (model.tension && model.prior != Prior::tension)
    throw InvalidInput("only the tension prior has a tension");
  if (model.tension && !(*model.tension > 0 && *model.tension < 1)) {
    throw InvalidInput(text("the tension is ", *model.tension,
                            "; it must lie between 0, which is the plate, and 1, the membrane"));
  }
  if (model.long_range && model.long_sd == 0)
    throw InvalidInput("a long range needs a long sd above 0");
}

Plan plan_for(const FieldModel& model, const Survey& survey, double scale, bool for_bounds) {
  return Planner(survey, scale).run(model, for_bounds);
}

}  // namespace dualfield::spatial
