#pragma once

#include <cstdint>
#include <memory>

#include "dualfield/export.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/matrices.hpp"

namespace dualfield {

/// For ExactSolver.
struct ExactOptions {
  int threads = 0;  ///< 0 uses every core.

  /// Bytes that a call may take beside the model. 0 allows what the machine has free. If the factor
  /// does not fit, parts of it are computed again when they are needed.
  double memory_limit = 0;

  /// If the error estimate passes this, the work is done again in extended precision, which takes
  /// about ten times as long. Infinity rules that out.
  double error_tolerance = 1e-6;

  /// For estimate(), which has converged if |h - Jx| / |h| and the error estimate are within these.
  /// A variance tolerance of 0 stands for the error tolerance.
  double tolerance = 1e-8;
  double variance_tolerance = 0.01;
};

/// Exact estimates from a supernodal Cholesky factor of J. They are exact up to rounding, which
/// error_estimate() measures.
///
/// Time grows as n^1.5 on a grid and as n^2 in a volume, and memory as n log n and n^(4/3). The
/// const calls may run in several threads at once. If the model has constraints, J^-1 below stands
/// for the covariance given them.
class DUALFIELD_EXPORT ExactSolver {
 public:
  /// Analyses and factors J. Throws NotPositiveDefinite, InvalidInput for an inconsistent
  /// constraint, or OutOfMemory before it allocates the factor.
  explicit ExactSolver(const GaussianModel& model, const ExactOptions& options = {});
  ~ExactSolver();
  ExactSolver(ExactSolver&&) noexcept;
  ExactSolver& operator=(ExactSolver&&) noexcept;

  /// Factors another model and keeps the analysis. Its J must have the same size, and entries only
  /// where the first model's had. After NotPositiveDefinite or Stopped, every other call throws
  /// until a refactor succeeds.
  void refactor(const GaussianModel& model);

  /// The mean, for the model's h or for another. Much cheaper than factoring, if the factor fits.
  [[nodiscard]] Vector mean() const;
  [[nodiscard]] Vector solve(const VectorView& potential) const;

  /// The diagonal of J^-1, by selected inversion. Each call costs about two factorizations.
  [[nodiscard]] Vector variances() const;

  /// J^-1 wherever the first model's J has an entry, at about the cost of variances().
  [[nodiscard]] SparseMatrix covariances() const { return detail::to_sparse(covariance_columns()); }

  /// The variance of each entry of A x: the diagonal of A J^-1 A'. A row costs half a solve, but
  /// any number of short, local rows cost about as much as a refactor and variances().
  [[nodiscard]] Vector variances_of(const SparseMatrix& combinations) const;

  /// Independent draws from the distribution, one in each column and at half a solve each. The same
  /// seed gives the same draws, and a larger count only adds to them.
  [[nodiscard]] Matrix samples(int count, std::uint64_t seed) const;

  /// The natural logarithm of det J. With constraints, J is restricted to the null space of A.
  [[nodiscard]] double log_determinant() const;

  /// As GaussianResult::error_estimate.
  [[nodiscard]] double error_estimate() const;

 private:
  [[nodiscard]] detail::CompressedColumns covariance_columns() const;

  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dualfield
