#pragma once

#include <memory>
#include <optional>

#include "gaussian/analyse.hpp"
#include "spatial/fit/likelihood.hpp"
#include "spatial/fit/survey_model.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::spatial {

/// A survey's prior on a mesh and its likelihood together, and their posterior under one Gaussian
/// method.
class LatentModel : public SurveyModel {
 public:
  /// Analyses J, for all parameters at once. Throws OutOfMemory.
  LatentModel(const Survey& survey, const Structure& structure, double scale,
              const gaussian::MethodChoice& choice = {}, double sample_bytes = 0);

  /// About what the exact method and a fit take if they hold the whole factor.
  static double bytes(const Extents& cells, const Structure& structure);

  /// The cost of move_to(), for the exact method.
  [[nodiscard]] double operations() const { return posterior_->exact()->operations(); }

  double move_to(const Parameters& parameters) override;
  [[nodiscard]] double misfit() const override { return misfit_; }
  [[nodiscard]] double degrees_of_freedom() const override;
  void add_derivatives(const std::vector<int>& slots, Evaluation& sum) const override;
  [[nodiscard]] DataPrecision data_precision() const override;
  [[nodiscard]] Maps maps_at(const Parameters& parameters, int samples,
                             std::uint64_t seed) override;

 private:
  template <class Work>
  auto with_posterior(Work work) const {
    const Context budget = within_memory(posterior_bytes_);
    return work();
  }
  [[nodiscard]] GaussianModel joint_model(Vector potential,
                                          std::optional<gaussian::Split> factors = {}) const;
  [[nodiscard]] GaussianModel assemble(const Parameters& parameters);

  [[nodiscard]] SparseMatrix covariances() const;
  [[nodiscard]] GaussianResult exact_estimate(Vector& point_variances);

  const Survey* survey_;
  double scale_;
  Regressors regressors_;
  std::unique_ptr<LatentPrior> prior_;
  std::unique_ptr<Likelihood> likelihood_;
  SparseMatrix point_columns_;
  std::shared_ptr<SparseMatrix> information_;
  std::unique_ptr<gaussian::Posterior> posterior_;
  double posterior_bytes_ = HUGE_VAL;  // The exact posterior's share of the memory.

  Vector start_;  // The posterior is that of x less this.
  Vector mean_;
  Vector observed_variances_;  // Of A x, if the maps were made at the last point.
  double misfit_ = 0;
};

}  // namespace dualfield::spatial
