#pragma once

#include <deque>

#include "gaussian/model/model_data.hpp"
#include "spatial/prior/latent_field.hpp"
#include "spatial/prior/trend.hpp"

namespace dualfield::spatial {

/// The prior of all the unknowns of a map: the total field z at the fine nodes, the long-range
/// field v at the coarse ones, and the fixed effects b, whose prior is flat.
///
/// The short-range field is z - Pv - Xb, where P interpolates and X holds the regressors. So
/// observations touch z alone, which keeps J well scaled however small the noise is, and the wanted
/// variances are on the diagonal of the inverse.
class LatentPrior {
 public:
  LatentPrior(const Frame& frame, const Structure& structure, const Regressors& regressors);

  [[nodiscard]] const Mesh& mesh() const { return fields_.front().mesh(); }
  [[nodiscard]] Index unknown_count() const { return unknown_count_; }
  /// The last regressors. An intrinsic field has no need of the constant.
  [[nodiscard]] int effect_count() const { return effect_count_; }

  /// The weights of the unknowns in the total field, in a column for each site.
  [[nodiscard]] SparseMatrix columns_at(const Sites& sites, const Regressors& regressors) const;

  [[nodiscard]] SparseMatrix information_pattern() const;
  /// Moves to new parameters, and adds the prior's precision matrix Q to J. The calls below are
  /// about the last such point.
  void add_information(const Parameters& parameters, SparseMatrix& information);
  /// Adds factors of Q's block on z. There must be no long-range field.
  void add_factors(gaussian::FactorRows& rows, Vector& diagonal) const;

  /// log det Q and x'Qx, of the fields. The first factors them, and throws NotPositiveDefinite.
  [[nodiscard]] double log_determinant();
  [[nodiscard]] double energy(const Vector& x) const;
  /// Those of LatentField, summed over the fields at the fine nodes.
  [[nodiscard]] LatentField::Derivatives derivatives(const std::vector<int>& slots,
                                                     const Vector& mean,
                                                     const SparseMatrix& covariances) const;

 private:
  std::deque<LatentField> fields_;
  SparseMatrix spread_;  // P', which has no rows without a long-range field.
  int effect_count_;
  Index unknown_count_;
};

}  // namespace dualfield::spatial
