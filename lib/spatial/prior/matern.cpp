#include "spatial/prior/matern.hpp"

#include "support/context.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

constexpr double least_logarithm = -16;
constexpr double greatest_logarithm = 4;
constexpr double knots_per_unit = 100;

constexpr Index wave_count = 1024;
constexpr double lowest_frequency = 0.02;

}  // namespace

MaternCorrelation::MaternCorrelation(double smoothness) : smoothness_(smoothness) {
  const double factor = std::exp2(1 - smoothness) / std::tgamma(smoothness);
  for (int knot = 0; knot <= (greatest_logarithm - least_logarithm) * knots_per_unit; ++knot) {
    const double x = std::exp(least_logarithm + knot / knots_per_unit);
    const double power = factor * std::pow(x, smoothness);
    knots_.push_back(
        {power * std::cyl_bessel_k(smoothness, x),
         -power * x * std::cyl_bessel_k(std::abs(smoothness - 1), x) / knots_per_unit});
  }
}

// Hermite's cubic between the knots. Below them, 1 less the correlation goes as a power of x.
double MaternCorrelation::at_square(double square) const {
  const double place = (std::log(square) / 2 - least_logarithm) * knots_per_unit;
  if (place < 0)
    return 1 -
           (1 - knots_[0][0]) * std::exp(2 * std::min(smoothness_, 1.0) * place / knots_per_unit);
  if (!(place < count_of(knots_) - 1)) return 0;
  const auto knot = static_cast<int>(place);
  const double t = place - knot;
  const auto [value, slope] = knots_[knot];
  const auto [next, next_slope] = knots_[knot + 1];
  const double rise = next - value;
  return value + t * (slope + t * (3 * rise - 2 * slope - next_slope +
                                   t * (slope + next_slope - 2 * rise)));
}

// The metric is k H^-1/2, for k = sqrt(8 v) / range.
MaternCovariance::MaternCovariance(const Parameters& parameters, const MaternCovariance* earlier)
    : variance_(std::exp(2 * parameters[Slot::log_sd])) {
  const double smoothness = std::exp(parameters[Slot::log_smoothness]);
  correlation_ = earlier != nullptr && earlier->smoothness() == smoothness
                     ? earlier->correlation_
                     : std::make_shared<MaternCorrelation>(smoothness);
  const auto [xx, yy, xy] =
      stretch_matrix(-parameters[Slot::stretch_axes] / 2, -parameters[Slot::stretch_diagonal] / 2);
  metric_ << std::exp(-parameters[Slot::log_depth_ratio]), 0, 0, 0, yy, xy, 0, xy, xx;
  metric_ *= std::sqrt(8 * smoothness) * std::exp(-parameters[Slot::log_range]);
}

Eigen::Matrix3Xd MaternCovariance::scaled(const std::vector<Position>& places) const {
  Eigen::Matrix3Xd all(3, places.size());
  for (int index = 0; index < count_of(places); ++index) all.col(index) = scaled(places[index]);
  return all;
}

// In three dimensions, frequencies of size r have the density c r^2 / (1 + r^2)^(v + 3/2). Even
// steps in log r give each scale its share of the waves, so the short ones that remain after
// conditioning are not rare.
MaternWaves::MaternWaves(const MaternCovariance& covariance, double resolution, int draws,
                         RandomStream& random)
    : frequencies_(3, wave_count), amplitudes_(draws, 2 * wave_count) {
  const double v = covariance.smoothness();
  const double factor =
      covariance.variance() * 2 * std::tgamma(v + 1.5) / (std::tgamma(1.5) * std::tgamma(v));
  const double highest = std::max(100.0, 30 / resolution);
  const double step = std::log(highest / lowest_frequency) / wave_count;
  white_sd_ = std::sqrt(factor * std::pow(highest, -2 * v) / (2 * v));
  random.fill_with_normals(std::span(frequencies_.data(), frequencies_.size()));
  random.fill_with_normals(std::span(amplitudes_.data(), amplitudes_.size()));
  for (Index wave = 0; wave < wave_count; ++wave) {
    const double r = lowest_frequency * std::exp((static_cast<double>(wave) + 0.5) * step);
    frequencies_.col(wave) *= r / frequencies_.col(wave).norm();
    amplitudes_.middleCols(2 * wave, 2) *=
        std::sqrt(factor * step * r * r * r * std::pow(1 + r * r, -v - 1.5));
  }
}

Matrix MaternWaves::at(const Eigen::Matrix3Xd& places, RandomStream& random) const {
  Matrix values(places.cols(), amplitudes_.rows());
  random.fill_with_normals(std::span(values.data(), values.size()));
  values *= white_sd_;
  Vector waves(2 * wave_count);
  for (Index place = 0; place < places.cols(); ++place) {
    checkpoint(place);
    for (Index wave = 0; wave < wave_count; ++wave) {
      const double phase = frequencies_.col(wave).dot(places.col(place));
      waves.segment<2>(2 * wave) << std::cos(phase), std::sin(phase);
    }
    values.row(place) += Vector(amplitudes_ * waves).transpose();
  }
  return values;
}

}  // namespace dualfield::spatial
