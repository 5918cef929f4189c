#pragma once

#include "spatial/prior/latent_prior.hpp"

namespace dualfield::spatial {

/// The observations y = A x + noise, of the unknowns of a LatentPrior. The noise has the diagonal
/// precision matrix N. Values are taken less their least-squares trend, and over `scale`.
class Likelihood {
 public:
  Likelihood(const Survey& survey, const Regressors& regressors, double scale,
             const LatentPrior& prior);

  [[nodiscard]] Index size() const { return values_.size(); }
  [[nodiscard]] const Vector& precisions() const { return precisions_; }

  [[nodiscard]] SparseMatrix information_pattern() const;
  /// Moves to new parameters, and adds A'NA to J. The calls below are about the last such point.
  void add_information(const Parameters& parameters, SparseMatrix& information);
  void add_factors(gaussian::FactorRows& rows, Vector& diagonal) const;

  /// A x, for x on all the unknowns or on the fine nodes alone, and A'N v.
  [[nodiscard]] Matrix observe(const Matrix& x) const;
  [[nodiscard]] Matrix pull(const Matrix& values) const;
  /// y - A x.
  [[nodiscard]] Vector residuals(const Vector& x) const { return values_ - observe(x); }
  /// Of each entry of A x, given the covariances on the pattern of J.
  [[nodiscard]] Vector variances(const SparseMatrix& covariances) const;
  /// A'N y.
  [[nodiscard]] Vector potential() const { return pull(values_); }
  /// At each node, the weighted mean of the values that touch it, or 0.
  [[nodiscard]] Vector local_means() const;

  /// What LatentField::Derivatives holds, for the log of the noise's sd and at the observations.
  struct NoiseDerivatives {
    double gradient;
    Vector image;
  };
  [[nodiscard]] NoiseDerivatives derivatives(const Vector& mean,
                                             const SparseMatrix& covariances) const;

 private:
  Vector values_;
  Vector error_variances_;
  SparseMatrix columns_;  // A', with a column for each observation.
  SparseMatrix rows_;     // A.
  double noise_variance_ = 0;
  Vector precisions_;
};

}  // namespace dualfield::spatial
