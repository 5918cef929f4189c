#pragma once

#include <memory>
#include <optional>
#include <string>

#include "gaussian/analyse.hpp"
#include "spatial/fit/likelihood.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::spatial {

/// The negative restricted (REML) log likelihood at one point, with derivatives in the free slots.
struct Evaluation {
  double value = 0;
  Vector gradient;
  /// The average of the observed and the expected information (Gilmour, Thompson and Cullis, 1995).
  Matrix information;
};

/// The posterior at the cells of a grid, in the data's units: universal kriging.
struct Maps {
  Vector mean;
  Vector sd;  ///< From the upper bounds, if the method gives bounds.
  Matrix samples;
  Vector effects;  ///< The coefficients of the last regressors, which include all covariates.
  Vector effect_sd;
  std::optional<double> log_likelihood;
  double variance_gap = 0;
  double failure_probability = 0;
  std::optional<double> error_estimate;
  std::string shortfall;

  /// Each observation less its prediction from the others, and that residual's sd. They are empty
  /// unless asked for, and NaN where there is no prediction.
  Vector residuals;
  Vector residual_sd;
  std::vector<int> outliers;
};

/// A survey's prior and likelihood together, and their posterior under one Gaussian method.
class LatentModel {
 public:
  /// Analyses J, for all parameters at once. Throws OutOfMemory.
  LatentModel(const Survey& survey, const Structure& structure, double scale,
              const gaussian::MethodChoice& choice = {}, double sample_bytes = 0);

  /// About what the exact method and a fit take if they hold the whole factor.
  static double bytes(const Extents& cells, const Structure& structure);

  /// The last use of a model, under any method. Samples and cross-validation need the exact one.
  [[nodiscard]] Maps maps_at(const Parameters& parameters, int samples, std::uint64_t seed) &&;

  /// The rest needs the exact method too. This factors J at the parameters, and returns the
  /// negative log likelihood in the data's units. Throws NotPositiveDefinite.
  double move_to(const Parameters& parameters);
  /// The cost of that factorization.
  [[nodiscard]] double operations() const { return posterior_->exact()->operations(); }

  /// At the last such point: y'Py, its expected value if the parameters are right, and the
  /// derivatives, which are added to `sum`.
  [[nodiscard]] double misfit() const { return misfit_; }
  [[nodiscard]] double degrees_of_freedom() const;
  void add_derivatives(const std::vector<int>& slots, Evaluation& sum) const;

 private:
  template <class Work>
  auto with_posterior(Work work) const {
    const Context budget = within_memory(posterior_bytes_);
    return work();
  }
  [[nodiscard]] GaussianModel joint_model(Vector potential,
                                          std::optional<gaussian::Split> factors = {}) const;
  [[nodiscard]] GaussianModel assemble(const Parameters& parameters);

  void cross_validate(Maps& maps) const;

  Extents cells_;
  bool cross_validates_;
  double scale_;
  Regressors regressors_;
  std::unique_ptr<LatentPrior> prior_;
  std::unique_ptr<Likelihood> likelihood_;
  std::shared_ptr<SparseMatrix> information_;
  std::unique_ptr<gaussian::Posterior> posterior_;
  double posterior_bytes_ = HUGE_VAL;  // The exact posterior's share of the memory.

  Vector start_;  // The posterior is that of x less this.
  Vector mean_;
  double misfit_ = 0;
};

}  // namespace dualfield::spatial
