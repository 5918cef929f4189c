#pragma once

#include <optional>
#include <string>

#include "dualfield/gaussian/exact.hpp"
#include "dualfield/gaussian/result.hpp"
#include "gaussian/exact/conditioning.hpp"
#include "linalg/cholmod/sparse_cholesky.hpp"

namespace dualfield::gaussian {

/// The exact method, behind ExactSolver and estimate(). The constructor only analyses, so its cost
/// is known before anything large is allocated.
class ExactPosterior {
 public:
  ExactPosterior(const GaussianModel& model, const ExactOptions& options);

  [[nodiscard]] double operations() const { return cholesky_.operations(); }

  /// Why the factor does not fit in memory, or nothing if it does.
  [[nodiscard]] const std::string& shortage() const { return shortage_; }

  /// The model's J must lie within the analysed pattern. The calls below need this to succeed.
  void factor(const GaussianModel& model);

  [[nodiscard]] Vector mean() const { return solve(model_.potential()); }
  [[nodiscard]] Vector solve(const VectorView& potential) const;
  [[nodiscard]] Vector variances() const;
  [[nodiscard]] Vector variances_of(const SparseMatrix& combinations) const;
  [[nodiscard]] SparseMatrix covariances() const;
  [[nodiscard]] Matrix samples(int count, std::uint64_t seed) const;
  [[nodiscard]] double log_determinant() const;

  /// Factors the analysed model and gives all that a GaussianResult holds.
  GaussianResult run(std::string reason);

 private:
  [[nodiscard]] const linalg::SparseCholesky& factored() const;

  GaussianModel model_;
  ExactOptions options_;
  std::shared_ptr<const SparseMatrix> matrix_;  // The last one factored, on the analysed pattern.
  linalg::SparseCholesky cholesky_;
  std::string shortage_;
  std::optional<Conditioning> conditioning_;
  bool has_factor_ = false;
};

}  // namespace dualfield::gaussian
