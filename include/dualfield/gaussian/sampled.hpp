#pragma once

#include <cstdint>
#include <functional>
#include <memory>

#include "dualfield/control.hpp"
#include "dualfield/export.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/result.hpp"

namespace dualfield {

/// For SampledSolver. Members without a comment are as in TiledOptions.
struct SampledOptions {
  double variance_tolerance = 0.01;

  /// The most that the chance of any wrong bound may be, from 1e-100 to under 1. In estimate(), 0
  /// keeps `automatic` to the certain methods.
  double failure_probability = 1e-9;
  /// The chance is over the random numbers that this gives. A seed gives the same bits on any
  /// number of threads.
  std::uint64_t seed = 0;

  double tolerance = 1e-8;
  int max_iterations = 1000;

  /// The width of the first tiles in edges, at least 4. 0 chooses.
  int tile_width = 0;
  /// Samples for each round of tilings, rounded up to a multiple of 8. 0 chooses. Each takes 4
  /// bytes a node, and more of them let smaller tiles suffice.
  int bound_samples = 0;

  int threads = 0;
  double time_limit = 0;
  double memory_limit = 0;
  std::function<Control(const TilingRecord&)> on_tiling{};
};

/// The mean, and two-sided bounds on every variance, for any positive definite J in any node order.
///
/// The graph is cut into tiles, and each cut is confined to a few vectors. That model's variances
/// are certainly too low, and away from the cuts they miss very little. Samples of the field bound
/// that little from both sides. Further tilings put their cuts elsewhere, until every node meets
/// the tolerance. All bounds hold at once, except with the failure probability, whatever the model.
///
/// It takes fixed effects, and up to 32 constraints. Where tiles cannot help, the exact method
/// gives the bounds. A solver serves one thread at a time.
class DUALFIELD_EXPORT SampledSolver {
 public:
  /// Throws InvalidInput for bad options or too many constraints.
  explicit SampledSolver(const GaussianModel& model, const SampledOptions& options = {});
  ~SampledSolver();
  SampledSolver(SampledSolver&&) noexcept;
  SampledSolver& operator=(SampledSolver&&) noexcept;

  /// The mean, then the bounds. If a limit comes first, the result has wider bounds and names the
  /// limit in its shortfall. Throws NotPositiveDefinite, or OutOfMemory if no finite bounds fit.
  GaussianResult solve();

  /// The same for the entries of A x. Any number of short rows cost about as much as solve(), and a
  /// row of over 32 entries costs a solve for a mean. The failure probability is for this call.
  GaussianResult solve_combinations(const SparseMatrix& combinations);

  /// J^-1 h alone, by conjugate gradients. Later calls reuse the preconditioner.
  MeanResult solve_mean(const VectorView& potential);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dualfield
