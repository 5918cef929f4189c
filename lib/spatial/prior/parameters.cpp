#include "spatial/prior/parameters.hpp"

#include <charconv>
#include <cmath>
#include <numbers>

#include "dualfield/errors.hpp"
#include "support/checks.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

constexpr int fewest_for_anisotropy = 100;
constexpr int fewest_for_long_field = 1000;
constexpr int shortest_side_for_long_field = 32;
constexpr double degree = std::numbers::pi / 180;

// In steps of a mesh. Beyond it, k^4 is lost in the rounding of L^2.
constexpr double longest_range = 3000;

bool has_plane(const Extents& cells) { return cells[1] > 1 && cells[2] > 1; }
bool has_depth(const Extents& cells) { return cells[0] > 1 && dimension_of(cells) > 1; }

double five_digits(double value) {
  std::array<char, 32> digits{};
  const char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                        std::chars_format::scientific, 4)
                              .ptr;
  std::from_chars(digits.data(), end, value);
  return value;
}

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

class Planner {
 public:
  Planner(const Survey& survey, double scale) : survey_(&survey), scale_(scale) {
    plan_.start.setZero();
    plan_.lower.setConstant(-HUGE_VAL);
    plan_.upper.setConstant(HUGE_VAL);
  }

  Plan run(const FieldModel& model, bool for_bounds) && {
    plan_.structure = {
        .prior = model.prior, .linear_trend = model.trend == Trend::linear, .padded = model.padded};
    const Extents cells = survey_->spread();
    const double side = longest_side(cells);
    const double spacing =
        std::pow(1.0 * cell_count(cells) / survey_->size(), 1.0 / std::max(1, dimension_of(cells)));
    add_long_field(model, for_bounds);
    const bool matern = model.prior == Prior::matern;
    const double sd = matern ? 0.7 : 0.3 / spacing;
    add_logarithm(Slot::log_sd, model.sd, scale_, {1e-7, sd, 1e4});
    if (matern) {
      add_logarithm(
          Slot::log_range, model.range, survey_->frame.unit,
          {0.5, std::sqrt(std::min(side, 500.0) * spacing), std::min(4 * side, longest_range)});
    }
    if (model.prior == Prior::tension) {
      const auto odds =
          model.tension ? std::optional(*model.tension / (1 - *model.tension)) : std::nullopt;
      add_logarithm(Slot::logit_tension, odds, 1, {1e-6, 0.1, 1e3});
    }
    add_anisotropy(model, for_bounds);
    add_noise(model, spacing);
    return std::move(plan_);
  }

 private:
  struct Search {
    double lower;
    double start;
    double upper;
  };

  void release(int slot, const Search& search) {
    plan_.free.push_back(slot);
    plan_.lower[slot] = search.lower;
    plan_.upper[slot] = std::max(search.lower, search.upper);
    plan_.start[slot] = std::clamp(search.start, search.lower, plan_.upper[slot]);
  }

  void add_logarithm(int slot, std::optional<double> given, double unit, const Search& search) {
    if (given) {
      plan_.start[slot] = std::log(*given / unit);
    } else {
      release(slot, {std::log(search.lower), std::log(search.start), std::log(search.upper)});
    }
  }

  void add_long_field(const FieldModel& model, bool for_bounds) {
    const Extents& cells = survey_->frame.cells;
    const bool asked = model.long_sd ? *model.long_sd > 0 : model.long_range.has_value();
    if (asked && for_bounds)
      throw InvalidInput("a method that bounds the variances takes no long-range field");
    plan_.structure.long_field =
        asked || (!model.long_sd && !for_bounds && model.prior == Prior::matern && !model.range &&
                  dimension_of(cells) < 3 && survey_->size() >= fewest_for_long_field &&
                  longest_side(cells) >= shortest_side_for_long_field);
    if (!plan_.structure.long_field) return;
    const double side = longest_side(survey_->spread());
    add_logarithm(Slot::log_long_sd, model.long_sd, scale_, {1e-4, 0.7, 1e3});
    add_logarithm(Slot::log_long_range, model.long_range, survey_->frame.unit,
                  {2 * long_spacing(cells), side / 3,
                   std::min(2 * side, longest_range * long_spacing(cells))});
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
    const Search stretch{-2.5, 0, 2.5};
    if (has_plane(survey_->frame.cells)) {
      release(Slot::stretch_axes, stretch);
      plan_.structure.diagonal = !for_bounds;
      if (!for_bounds) release(Slot::stretch_diagonal, stretch);
    }
    if (has_depth(survey_->frame.cells)) release(Slot::log_depth_ratio, {-5, 0, 5});
  }

  // Exact observations would have infinite information. Between cells, far less is too much,
  // because there it is not on the diagonal of J.
  void add_noise(const FieldModel& model, double spacing) {
    const double least = survey_->on_cells ? 1e-6 : 1e-3;
    std::optional<double> given = model.noise_sd;
    const double floor = least * model.sd.value_or(scale_);
    if (given && survey_->error_variances.minCoeff() < floor * floor)
      given = std::max(*given, floor);
    add_logarithm(Slot::log_noise_sd, given, scale_, {least, spacing > 2 ? 0.3 : 0.1, 10});
  }

  const Survey* survey_;
  double scale_;
  Plan plan_;
};

}  // namespace

double long_spacing(const Extents& cells) {
  constexpr double nodes = 2400;
  const double even = std::pow(cell_count(cells) / nodes, 1.0 / std::max(1, dimension_of(cells)));
  return std::max(4.0, std::round(even));
}

void check_model(const FieldModel& model, const Frame& frame) {
  if (model.sd) check_positive(*model.sd, "the sd");
  if (model.range) check_positive(*model.range, "the range");
  if (model.long_range) check_positive(*model.long_range, "the long range");
  if (model.long_sd.value_or(0) != 0) check_positive(*model.long_sd, "the long sd");
  if (model.noise_sd.value_or(0) != 0) check_positive(*model.noise_sd, "the noise sd");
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

FieldModel completed(FieldModel given, const Structure& structure, const Parameters& parameters,
                     const Frame& frame, double scale) {
  const auto complete = [&](std::optional<double>& value, int slot, double unit) {
    if (!value) value = five_digits(std::exp(parameters[slot]) * unit);
  };
  complete(given.sd, Slot::log_sd, scale);
  complete(given.noise_sd, Slot::log_noise_sd, scale);
  if (structure.prior == Prior::matern) complete(given.range, Slot::log_range, frame.unit);
  if (structure.prior == Prior::tension && !given.tension) {
    given.tension = five_digits(1 / (1 + std::exp(-parameters[Slot::logit_tension])));
  }
  if (structure.long_field) {
    complete(given.long_sd, Slot::log_long_sd, scale);
    complete(given.long_range, Slot::log_long_range, frame.unit);
  } else {
    given.long_sd = 0;
  }
  if (!given.anisotropy) {
    const double along = parameters[Slot::stretch_axes];
    const double across = parameters[Slot::stretch_diagonal];
    given.anisotropy = {five_digits(std::exp(std::hypot(along, across))),
                        five_digits(std::fmod(std::atan2(across, along) / 2 / degree + 180, 180)),
                        five_digits(std::exp(parameters[Slot::log_depth_ratio]))};
  }
  return given;
}

std::vector<FittedValue> intervals_of(const FieldModel& model, const Plan& plan,
                                      const Parameters& parameters, const Matrix& covariance) {
  Matrix all = Matrix::Zero(Slot::count, Slot::count);
  all(plan.free, plan.free) = covariance;
  std::vector<FittedValue> values;
  const auto add = [&](const char* name, std::optional<double> value, double variance) {
    if (variance == 0 || !value) return;
    const double factor = std::exp(normal_95 * std::sqrt(variance));
    values.push_back({name, *value, *value / factor, *value * factor});
  };
  const auto variance = [&](int slot) { return all(slot, slot); };
  add("sd", model.sd, variance(Slot::log_sd));
  add("range", model.range, variance(Slot::log_range));
  if (model.tension && variance(Slot::logit_tension) > 0) {
    add("tension", *model.tension / (1 - *model.tension), variance(Slot::logit_tension));
    FittedValue& odds = values.back();
    odds = {odds.name, *model.tension, 1 / (1 + 1 / odds.lower), 1 / (1 + 1 / odds.upper)};
  }
  const Anisotropy anisotropy = model.anisotropy.value_or(Anisotropy{});
  const Eigen::Matrix2d stretch = all.block<2, 2>(Slot::stretch_axes, Slot::stretch_axes);
  const Eigen::Vector2d outward(std::cos(2 * degree * anisotropy.angle),
                                std::sin(2 * degree * anisotropy.angle));
  add("ratio", anisotropy.ratio, outward.dot(stretch * outward));
  if (stretch(1, 1) > 0) {
    const Eigen::Vector2d around(-outward[1], outward[0]);
    const double turn =
        std::sqrt(around.dot(stretch * around)) / parameters.segment<2>(Slot::stretch_axes).norm();
    const double reach = std::min(90.0, normal_95 * turn / 2 / degree);
    values.push_back(
        {"angle", anisotropy.angle, anisotropy.angle - reach, anisotropy.angle + reach});
  }
  add("depth_ratio", anisotropy.depth_ratio, variance(Slot::log_depth_ratio));
  add("long_sd", model.long_sd, variance(Slot::log_long_sd));
  add("long_range", model.long_range, variance(Slot::log_long_range));
  add("noise_sd", model.noise_sd, variance(Slot::log_noise_sd));
  return values;
}

}  // namespace dualfield::spatial
