#pragma once

#include <memory>
#include <optional>
#include <string>

#include "gaussian/exact/conditioning.hpp"
#include "gaussian/model/posterior.hpp"

namespace dualfield::gaussian {

/// The exact method. The constructor only analyses, so its cost is known before anything large is
/// allocated.
class ExactPosterior : public Posterior, public ExactQueries {
 public:
  explicit ExactPosterior(const GaussianModel& model);

  /// The model's J may have fewer entries than the analysed one.
  void refactor(const GaussianModel& model) override;
  bool solve(Eigen::Ref<Matrix> potentials) override;
  GaussianResult estimate() override;
  [[nodiscard]] const ExactQueries* exact() const override { return this; }

  [[nodiscard]] double operations() const override { return cholesky_.operations(); }
  [[nodiscard]] const std::string& shortage() const override { return shortage_; }
  [[nodiscard]] double log_determinant() const override;
  [[nodiscard]] SparseMatrix covariances() const override;
  [[nodiscard]] Matrix deviations(int count, std::uint64_t seed) const override;

  [[nodiscard]] Vector mean() const { return mean_for(model_.potential()); }
  [[nodiscard]] Vector mean_for(const VectorView& potential) const;
  [[nodiscard]] Vector variances() const;
  [[nodiscard]] Vector variances_of(const SparseMatrix& combinations) const;

 private:
  [[nodiscard]] const linalg::SparseCholesky& factored() const;
  void to_means(Eigen::Ref<Matrix> potentials) const;

  GaussianModel model_;
  std::shared_ptr<const SparseMatrix> matrix_;  // The last one factored, on the analysed pattern.
  linalg::SparseCholesky cholesky_;
  std::string shortage_;
  std::optional<Conditioning> conditioning_;
  bool has_factor_ = false;
};

/// Factors the analysed model, and gives all that a GaussianResult holds.
GaussianResult estimate_exactly(ExactPosterior& posterior, const GaussianModel& model,
                                std::string reason);

}  // namespace dualfield::gaussian
