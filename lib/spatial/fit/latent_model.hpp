#pragma once

#include <deque>
#include <optional>

#include "spatial/prior/latent_field.hpp"
#include "spatial/prior/trend.hpp"

namespace dualfield::spatial {

/// The negative restricted log likelihood at one point, with derivatives in the free slots.
struct Evaluation {
  double value = 0;
  Vector gradient;

  /// The average of the observed and the expected information (Gilmour, Thompson and Cullis, 1995).
  Matrix information;
};

/// The posterior at the cells of a grid, in the data's units.
struct Posterior {
  Vector mean;
  Vector variances;
  Matrix samples;
  Vector coefficients;  ///< Of the last regressors, which include all covariates.
  Vector coefficient_variances;
};

/// The joint distribution of a survey's fields and trend, on one symbolic analysis.
///
/// The unknowns are the total field z at the fine nodes, the long-range field v at the coarse ones,
/// and the coefficients b. The short-range field is z - Pv - Xb. So observations touch z alone,
/// which keeps J well scaled however small the noise is, and the wanted variances are on the
/// diagonal of the inverse. Values are taken less their least-squares trend, and over `scale`.
class LatentModel {
 public:
  /// Throws OutOfMemory.
  LatentModel(const Survey& survey, const Structure& structure, double scale, int threads,
              double memory_limit);

  /// About what the constructor and a fit will take.
  static double bytes(const Extents& cells, const Structure& structure);

  /// Factors J at the parameters, and returns the negative log likelihood in the data's units.
  /// Throws NotPositiveDefinite. The calls below are about the last such point.
  double move_to(const Parameters& parameters);

  /// y'Py, and its expected value if the parameters are right.
  [[nodiscard]] double misfit() const { return misfit_; }
  [[nodiscard]] double degrees_of_freedom() const;

  [[nodiscard]] Evaluation evaluate(const std::vector<int>& slots) const;
  [[nodiscard]] Posterior posterior(int samples, std::uint64_t seed) const;

  /// The cost of the factorization in each move_to().
  [[nodiscard]] double operations() const { return cholesky_->operations(); }

 private:
  void add_fields(const Survey& survey, const Structure& structure);
  [[nodiscard]] std::vector<int> elimination_order() const;
  [[nodiscard]] const linalg::SparseCholesky& cholesky() const { return *cholesky_; }

  Extents cells_;
  double scale_;
  int threads_;
  Regressors regressors_;
  int coefficient_count_;  // An intrinsic field has no need of the constant.
  Vector values_;
  Vector error_variances_;
  std::deque<LatentField> fields_;
  std::vector<SparseMatrix> field_weights_;  // Of each field's nodes, a column per observation.
  SparseMatrix observed_;                    // A', with a column for each observation.
  SparseMatrix information_;
  std::unique_ptr<linalg::SparseCholesky> cholesky_;

  double noise_variance_ = 0;
  Vector precisions_;
  Vector mean_;
  double misfit_ = 0;
  double value_ = 0;
};

}  // namespace dualfield::spatial
