#include "spatial/fit/likelihood.hpp"

#include <cmath>

#include "linalg/sparse_products.hpp"

namespace dualfield::spatial {

Likelihood::Likelihood(const Survey& survey, const Regressors& regressors, double scale,
                       const LatentPrior& prior)
    : values_((survey.values - regressors.trend_at(survey)) / scale),
      error_variances_(survey.error_variances / scale / scale),
      columns_(prior.columns_at(survey, regressors)),
      rows_(columns_.transpose()) {}

SparseMatrix Likelihood::information_pattern() const {
  return linalg::product_pattern(columns_, rows_);
}

void Likelihood::add_information(const Parameters& parameters, SparseMatrix& information) {
  noise_variance_ = std::exp(2 * parameters[Slot::log_noise_sd]);
  precisions_ = (error_variances_.array() + noise_variance_).inverse();
  linalg::add_product(information, linalg::scaled_columns(columns_, precisions_), rows_);
}

void Likelihood::add_factors(gaussian::FactorRows& rows, Vector& diagonal) const {
  const SparseMatrix on_field = columns_.topRows(diagonal.size());
  gaussian::add_factors(linalg::scaled_columns(on_field, precisions_.cwiseSqrt()), rows, diagonal);
}

Matrix Likelihood::observe(const Matrix& x) const {
  return linalg::transposed_product(columns_, x);
}

Matrix Likelihood::pull(const Matrix& values) const {
  return linalg::transposed_product(rows_, precisions_.asDiagonal() * values);
}

Vector Likelihood::variances(const SparseMatrix& covariances) const {
  return linalg::quadratic_forms(columns_, covariances);
}

Vector Likelihood::local_means() const {
  const Vector totals = pull(Vector::Ones(size()));
  return (totals.array() > 0).select(potential().cwiseQuotient(totals), 0);
}

// With s_i the common noise's share of an observation's variance, the gradient is the sum of
// s_i (1 - N_i E[(y - Ax)_i^2]).
Likelihood::NoiseDerivatives Likelihood::derivatives(const Vector& mean,
                                                     const SparseMatrix& covariances) const {
  const Eigen::ArrayXd errors = residuals(mean);
  const Eigen::ArrayXd shares = noise_variance_ * precisions_;
  return {(shares * (1 - precisions_.array() * (variances(covariances).array() + errors.square())))
              .sum(),
          2 * shares * errors};
}

}  // namespace dualfield::spatial
