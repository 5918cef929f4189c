#include "spatial/data/transform.hpp"

#include <cmath>
#include <numbers>

#include "dualfield/errors.hpp"
#include "spatial/data/quantile.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::spatial {
namespace {

double normal_density(double score) {
  return std::exp(-score * score / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
}
double normal_below(double score) { return std::erfc(-score / std::numbers::sqrt2) / 2; }

// Of f(u) for a standard normal u, by the trapezoidal rule.
template <class Function>
double expectation(int steps_per_sd, Function f) {
  double sum = 0;
  for (int step = -7 * steps_per_sd; step <= 7 * steps_per_sd; ++step) {
    const double score = static_cast<double>(step) / steps_per_sd;
    sum += normal_density(score) * f(score);
  }
  return sum / steps_per_sd;
}

// Of the expected observation given z, when z is normal and the noise is added to it.
double sd_of_expected(const Prediction& field, double noise) {
  const double mean =
      Prediction{field.transform, field.z_mean, std::hypot(field.z_sd, noise)}.mean();
  if (field.transform == Transform::log)
    return mean * std::sqrt(std::expm1(field.z_sd * field.z_sd));
  return std::sqrt(expectation(4, [&](double score) {
    return std::pow(
        Prediction{field.transform, field.z_mean + score * field.z_sd, noise}.mean() - mean, 2);
  }));
}

}  // namespace

// A known error becomes the change that it makes to z.
Survey transformed(Survey survey, Transform transform) {
  if (transform == Transform::none) return survey;
  const bool logarithm = transform == Transform::log;
  Index lowest = 0;
  if (const double least = survey.values.minCoeff(&lowest);
      least < 0 || (logarithm && least == 0)) {
    throw InvalidInput(
        text(survey.indices.empty() ? "a cell" : row_name("station", survey.indices[lowest]),
             " has the value ", least, ", which has no ", logarithm ? "logarithm" : "square root",
             least == 0 ? ". The square root takes zeros (--transform sqrt)" : ""));
  }
  const auto z = [&](const Vector& values) {
    return logarithm ? Vector(values.array().log()) : Vector(values.cwiseSqrt());
  };
  survey.error_variances =
      (z(survey.values + survey.error_variances.cwiseSqrt()) - z(survey.values)).cwiseAbs2();
  survey.values = z(survey.values);
  return survey;
}

double Prediction::quantile(double score) const {
  const double z = z_mean + score * z_sd;
  if (transform == Transform::none) return z;
  return transform == Transform::log ? std::exp(z) : std::pow(std::max(z, 0.0), 2);
}

double Prediction::mean() const {
  if (transform == Transform::none || z_sd == 0) return quantile(0);
  if (transform == Transform::log) return std::exp(z_mean + z_sd * z_sd / 2);
  const double score = z_mean / z_sd;
  return std::max(
      (z_mean * z_mean + z_sd * z_sd) * normal_below(score) + z_mean * z_sd * normal_density(score),
      0.0);
}

double Prediction::sd() const {
  return transform == Transform::none ? z_sd : sd_of_expected(*this, 0);
}

// It is twice the mean over all levels of the quantile's loss.
double Prediction::crps(double value) const {
  if (z_sd == 0) return std::abs(value - quantile(0));
  if (transform == Transform::none) {
    const double score = (value - z_mean) / z_sd;
    return z_sd * (score * (2 * normal_below(score) - 1) + 2 * normal_density(score) -
                   std::numbers::inv_sqrtpi);
  }
  return 2 * expectation(32, [&](double score) {
           const double excess = quantile(score) - value;
           return excess * ((excess > 0 ? 1 : 0) - normal_below(score));
         });
}

void restore_units(FillResult& result) {
  const Transform transform = result.model.transform;
  if (transform == Transform::none) return;
  result.predictive_lower = result.predictive_upper = result.mean;
  for (Index cell = 0; cell < result.mean.size(); ++cell) {
    checkpoint(cell);
    if (std::isnan(result.mean[cell])) continue;
    const Prediction field{transform, result.mean[cell], result.sd[cell]};
    const Prediction observation{transform, field.z_mean, result.predictive_sd[cell]};
    const double noise =
        std::sqrt((observation.z_sd - field.z_sd) * (observation.z_sd + field.z_sd));
    result.mean[cell] = observation.mean();
    result.sd[cell] = sd_of_expected(field, noise);
    result.predictive_sd[cell] = observation.sd();
    result.predictive_lower[cell] = observation.quantile(-normal_95);
    result.predictive_upper[cell] = observation.quantile(normal_95);
    for (Index draw = 0; cell < result.samples.rows() && draw < result.samples.cols(); ++draw)
      result.samples(cell, draw) = Prediction{transform, result.samples(cell, draw), noise}.mean();
    if (!std::isfinite(result.predictive_sd[cell] + result.predictive_upper[cell]))
      throw InvalidInput(
          "the map overflows in the units of the data: its variance on the transformed scale is "
          "too large");
  }
  for (CrossValidatedStation& station : result.cross_validation) {
    const Prediction observation{transform, station.mean, station.predictive_sd};
    station.mean = observation.mean();
    station.predictive_sd = observation.sd();
  }
}

}  // namespace dualfield::spatial
