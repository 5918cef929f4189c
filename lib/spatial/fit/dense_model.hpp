#pragma once

#include "spatial/fit/survey_model.hpp"
#include "spatial/prior/matern.hpp"
#include "spatial/prior/trend.hpp"

namespace dualfield::spatial {

/// A few observations of a Matern field of any smoothness, by their covariance matrix V = L L'.
/// Nothing here depends on the size of the cells.
class DenseModel : public SurveyModel {
 public:
  /// Throws OutOfMemory.
  DenseModel(const Survey& survey, const Structure& structure, double scale,
             double sample_bytes = 0);

  double move_to(const Parameters& parameters) override;
  [[nodiscard]] double misfit() const override { return values_.dot(weights_); }
  [[nodiscard]] double degrees_of_freedom() const override {
    return static_cast<double>(design_.rows() - design_.cols());
  }
  void add_derivatives(const std::vector<int>& slots, Evaluation& sum) const override;
  [[nodiscard]] DataPrecision data_precision() const override;
  [[nodiscard]] Maps maps_at(const Parameters& parameters, int samples,
                             std::uint64_t seed) override;

 private:
  class Predictor;

  /// The lower triangle of V.
  [[nodiscard]] Matrix data_covariance(const Parameters& parameters,
                                       const MaternCovariance& covariance) const;
  [[nodiscard]] Vector noise_variances(const Parameters& parameters) const;
  /// L^-1 B or L^-T B.
  [[nodiscard]] Matrix divided(char op, Matrix columns) const;
  /// For each column y: the trend's coefficients b, and P y = V^-1 (y - X b).
  [[nodiscard]] std::pair<Matrix, Matrix> kriging_weights(const Matrix& columns) const;
  /// The lower triangle of P.
  [[nodiscard]] Matrix precision() const;

  const Survey* survey_;
  double scale_;
  Regressors regressors_;
  Embedding embedding_;
  std::vector<Position> places_;
  Matrix design_;  // X.
  Vector values_;  // y, less its least-squares trend.

  Parameters parameters_ = Parameters::Zero();
  std::optional<MaternCovariance> covariance_;
  Matrix factor_;
  Matrix whitened_design_;   // L^-1 X.
  Matrix trend_covariance_;  // (X' V^-1 X)^-1.
  Vector coefficients_;
  Vector weights_;  // P y.
};

}  // namespace dualfield::spatial
