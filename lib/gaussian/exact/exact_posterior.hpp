#pragma once

#include "dualfield/gaussian/exact.hpp"
#include "gaussian/exact/combinations.hpp"
#include "gaussian/model/posterior.hpp"

namespace dualfield::gaussian {

/// The exact method. The constructor only analyses, so its cost is known before anything large is
/// allocated. Threads and memory are those of the current Context, and not of the options.
class ExactPosterior : public Posterior, public ExactQueries {
 public:
  ExactPosterior(const GaussianModel& model, const ExactOptions& options);

  /// The model's J may have fewer entries than the analysed one.
  void refactor(const GaussianModel& model) override { refactor(model, nullptr); }
  bool solve(Eigen::Ref<Matrix> potentials) override;
  GaussianResult estimate() override { return result_with(variances()); }
  /// The two in one pass.
  GaussianResult refactor_and_estimate(const GaussianModel& model);
  [[nodiscard]] const ExactQueries* exact() const override { return this; }

  [[nodiscard]] double operations() const override { return factor_.cholesky().operations(); }
  [[nodiscard]] double least_bytes() const override {
    return factor_.least_bytes() + covariance_bytes(factor_);
  }
  [[nodiscard]] const DefiniteFactor& analysed() const { return factor_; }

  [[nodiscard]] Vector mean() const override;
  [[nodiscard]] double log_determinant() const override { return factored().log_determinant(); }
  [[nodiscard]] SparseMatrix covariances() const override;
  [[nodiscard]] GaussianResult estimate_from(const SparseMatrix& covariances) const override {
    return result_with(node_variances(covariances.diagonal()));
  }
  [[nodiscard]] Matrix deviations(int count, std::uint64_t seed) const override;
  [[nodiscard]] Vector mean_for(const VectorView& potential) const;
  [[nodiscard]] Vector variances() const;
  [[nodiscard]] Vector variances_of(const SparseMatrix& combinations) const;
  [[nodiscard]] double error_estimate() const { return factored().error_estimate(); }

 private:
  void refactor(const GaussianModel& model, Vector* diagonal);
  [[nodiscard]] const DefiniteFactor& factored() const;
  void to_means(Eigen::Ref<Matrix> potentials) const;
  [[nodiscard]] Vector node_variances(const Vector& diagonal) const;
  void set_mean(GaussianResult& result) const;
  [[nodiscard]] GaussianResult result_with(Vector variances) const;

  ExactOptions options_;
  ModelData model_;  // The last one factored, on the analysed pattern.
  DefiniteFactor factor_;
  bool has_factor_ = false;
};

}  // namespace dualfield::gaussian
