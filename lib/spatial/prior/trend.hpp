#pragma once

#include "spatial/data/survey.hpp"

namespace dualfield::spatial {

/// The regressors of a survey: 1, the coordinates if the trend is linear, and the covariates. All
/// but the first are centred and scaled on the observations.
class Regressors {
 public:
  /// Drops any regressor that the earlier ones determine at the observations.
  Regressors(const Survey& survey, bool linear);

  [[nodiscard]] int count() const { return static_cast<int>(kept_.size()); }

  /// Whether a coordinate was dropped; the first covariate that was, or -1.
  [[nodiscard]] bool lost_coordinate() const { return lost_coordinate_; }
  [[nodiscard]] int lost_covariate() const { return lost_covariate_; }

  /// A row for each site. Beyond the grid, the nearest cell's covariates serve.
  [[nodiscard]] Matrix at(const Sites& sites) const;

  /// The least-squares trend there.
  [[nodiscard]] Vector trend_at(const Sites& sites) const;
  /// What the regressor was divided by.
  [[nodiscard]] double scale(int regressor) const { return scales_[kept_[regressor]]; }

  /// The least-squares coefficients, the root mean square of their residuals, and log det X'X.
  [[nodiscard]] const Vector& coefficients() const { return coefficients_; }
  [[nodiscard]] double residual_sd() const { return residual_sd_; }
  [[nodiscard]] double log_determinant() const { return log_determinant_; }

 private:
  [[nodiscard]] Matrix raw(const Sites& sites) const;

  Extents cells_;
  Embedding embedding_;
  std::vector<int> axes_;
  Matrix covariates_;
  Vector centres_;
  Vector scales_;
  std::vector<int> kept_;
  bool lost_coordinate_ = false;
  int lost_covariate_ = -1;
  Vector coefficients_;
  double residual_sd_ = 0;
  double log_determinant_ = 0;
};

}  // namespace dualfield::spatial
