#pragma once

#include <memory>

#include "spatial/prior/parameters.hpp"
#include "support/random.hpp"

namespace dualfield::spatial {

/// 2^(1-v) / Gamma(v) x^v K_v(x) for a smoothness v, to about 1e-10 from a table over log x.
class MaternCorrelation {
 public:
  explicit MaternCorrelation(double smoothness);

  [[nodiscard]] double smoothness() const { return smoothness_; }
  [[nodiscard]] double at_square(double square) const;

 private:
  double smoothness_;
  std::vector<std::array<double, 2>> knots_;  // The value, and its slope over one step.
};

/// The covariance of a Matern field between places of an Embedding.
class MaternCovariance {
 public:
  /// From the slots of the short-range field. It shares the table of an earlier one of equal
  /// smoothness.
  explicit MaternCovariance(const Parameters& parameters,
                            const MaternCovariance* earlier = nullptr);

  [[nodiscard]] double variance() const { return variance_; }
  [[nodiscard]] double smoothness() const { return correlation_->smoothness(); }

  /// The coordinates in which the field is isotropic, and x is the distance.
  [[nodiscard]] Eigen::Vector3d scaled(const Position& place) const {
    return metric_ * Eigen::Vector3d(place.data());
  }
  [[nodiscard]] Eigen::Matrix3Xd scaled(const std::vector<Position>& places) const;
  /// Of two scaled places.
  [[nodiscard]] double operator()(const Eigen::Vector3d& one, const Eigen::Vector3d& other) const {
    return variance_ * correlation_->at_square((one - other).squaredNorm());
  }

 private:
  double variance_;
  Eigen::Matrix3d metric_;
  std::shared_ptr<const MaternCorrelation> correlation_;
};

/// Some draws of a Matern field as sums of random waves, whose covariance is the field's on
/// average. The draws share their frequencies.
class MaternWaves {
 public:
  /// Waves far shorter than `resolution`, a scaled distance, are left to white noise.
  MaternWaves(const MaternCovariance& covariance, double resolution, int draws,
              RandomStream& random);

  /// A row for each scaled place, and a column for each draw.
  [[nodiscard]] Matrix at(const Eigen::Matrix3Xd& places, RandomStream& random) const;

 private:
  Eigen::Matrix3Xd frequencies_;
  Matrix amplitudes_;  // A column for the cosine of each wave, and one for its sine.
  double white_sd_;
};

}  // namespace dualfield::spatial
