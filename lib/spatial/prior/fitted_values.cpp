#include "spatial/prior/fitted_values.hpp"

#include <charconv>

#include "spatial/data/quantile.hpp"

namespace dualfield::spatial {
namespace {

// The data leave a parameter undetermined if its variance is still this share of that under the
// penalty alone.
constexpr double undetermined_share = 0.4;

class Intervals {
 public:
  Intervals(const Plan& plan, const Parameters& parameters, const Matrix& covariance)
      : plan_(&plan), parameters_(&parameters) {
    covariance_(plan.free, plan.free) = covariance;
  }

  // Of a slot that is its logarithm.
  void add(const char* name, std::optional<double> value, int slot) {
    if (covariance_(slot, slot) == 0 || !value) return;
    const double reach = normal_95 * std::sqrt(covariance_(slot, slot));
    values.push_back({name, *value, *value * std::exp(-std::min(reach, room_below(slot))),
                      *value * std::exp(std::min(reach, room_above(slot))), status(slot)});
  }

  // As the noise fades, the likelihood is flat in its logarithm but not in its variance, which then
  // gives the upper end.
  void add_noise(std::optional<double> sd) {
    constexpr int slot = Slot::log_noise_sd;
    add("noise_sd", sd, slot);
    if (covariance_(slot, slot) == 0 || status(slot) == FitStatus::determined) return;
    const double from_data = 1 / covariance_(slot, slot) - plan_->weights[slot];
    FittedValue& noise = values.back();
    noise.upper =
        std::fmin(noise.upper, noise.value * std::sqrt(1 + 2 * normal_95 / std::sqrt(from_data)));
  }

  void add_tension(double tension) {
    if (covariance_(Slot::logit_tension, Slot::logit_tension) == 0) return;
    add("tension", tension / (1 - tension), Slot::logit_tension);
    FittedValue& odds = values.back();
    odds = {odds.name, tension, 1 / (1 + 1 / odds.lower), 1 / (1 + 1 / odds.upper), odds.status};
  }

  void add_anisotropy(const Anisotropy& anisotropy) {
    const Eigen::Matrix2d stretch = covariance_.block<2, 2>(Slot::stretch_axes, Slot::stretch_axes);
    if (stretch(0, 0) == 0) return;
    const Eigen::Vector2d outward(std::cos(2 * degree * anisotropy.angle),
                                  std::sin(2 * degree * anisotropy.angle));
    const double factor = std::exp(normal_95 * std::sqrt(outward.dot(stretch * outward)));
    values.push_back({"ratio", anisotropy.ratio, anisotropy.ratio / factor,
                      anisotropy.ratio * factor,
                      std::max(status(Slot::stretch_axes), status(Slot::stretch_diagonal))});
    if (stretch(1, 1) == 0) return;
    const Eigen::Vector2d around(-outward[1], outward[0]);
    const double turn = std::sqrt(around.dot(stretch * around)) /
                        parameters_->segment<2>(Slot::stretch_axes).norm();
    const double reach = std::min(90.0, normal_95 * turn / 2 / degree);
    values.push_back({"angle", anisotropy.angle, anisotropy.angle - reach, anisotropy.angle + reach,
                      reach < 90 ? FitStatus::determined : FitStatus::undetermined});
  }

  std::vector<FittedValue> values;

 private:
  [[nodiscard]] double room_below(int slot) const {
    return (*parameters_)[slot] - plan_->lower[slot];
  }
  [[nodiscard]] double room_above(int slot) const {
    return plan_->upper[slot] - (*parameters_)[slot];
  }
  [[nodiscard]] FitStatus status(int slot) const {
    if (std::min(room_below(slot), room_above(slot)) < 0.01) return FitStatus::on_bound;
    return covariance_(slot, slot) * plan_->weights[slot] > undetermined_share
               ? FitStatus::undetermined
               : FitStatus::determined;
  }

  const Plan* plan_;
  const Parameters* parameters_;
  Matrix covariance_ = Matrix::Zero(Slot::count, Slot::count);
};

}  // namespace

double five_digits(double value) {
  std::array<char, 32> digits{};
  const char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), value,
                                        std::chars_format::scientific, 4)
                              .ptr;
  std::from_chars(digits.data(), end, value);
  return value;
}

FieldModel completed(FieldModel given, const Structure& structure, const Parameters& parameters,
                     const Frame& frame, double scale) {
  const auto complete = [&](std::optional<double>& value, int slot, double unit) {
    if (!value) value = five_digits(std::exp(parameters[slot]) * unit);
  };
  complete(given.sd, Slot::log_sd, scale);
  complete(given.noise_sd, Slot::log_noise_sd, scale);
  if (structure.prior == Prior::matern) complete(given.range, Slot::log_range, frame.unit);
  if (structure.dense) complete(given.smoothness, Slot::log_smoothness, 1);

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
  Intervals intervals(plan, parameters, covariance);
  intervals.add("sd", model.sd, Slot::log_sd);
  intervals.add("range", model.range, Slot::log_range);
  intervals.add("smoothness", model.smoothness, Slot::log_smoothness);
  if (model.tension) intervals.add_tension(*model.tension);
  const Anisotropy anisotropy = model.anisotropy.value_or(Anisotropy{});
  intervals.add_anisotropy(anisotropy);
  intervals.add("depth_ratio", anisotropy.depth_ratio, Slot::log_depth_ratio);
  intervals.add("long_sd", model.long_sd, Slot::log_long_sd);
  intervals.add("long_range", model.long_range, Slot::log_long_range);
  intervals.add_noise(model.noise_sd);
  return std::move(intervals.values);
}

}  // namespace dualfield::spatial
