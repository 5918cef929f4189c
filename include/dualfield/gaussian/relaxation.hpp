#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/result.hpp"
#include "dualfield/graph/decomposition_options.hpp"

namespace dualfield {

enum class Control { proceed, stop };

struct RelaxationOptions {
  DecompositionOptions decomposition{};

  /// A run has converged when SweepRecord's residual and disagreement are within these.
  double tolerance = 1e-8;
  double agreement_tolerance = 1e-4;

  int max_iterations = 1000;  ///< Sweeps in one call of solve().
  int threads = 0;            ///< 0 uses every core. Results do not depend on it.

  /// Bytes that the components may take. 0 allows what the machine has free.
  double memory_limit = 0;

  /// Called after each sweep of solve(), on the calling thread. It may use the solver's const
  /// calls to watch the mean and the bounds.
  std::function<Control(const SweepRecord&)> on_sweep{};
};

/// lower <= covariance <= upper, in the sense that the differences are positive semidefinite.
struct CovarianceBounds {
  Matrix lower;
  Matrix upper;
};

/// Gaussian Lagrangian relaxation: Algorithm 2 of Johnson, Malioutov and Willsky (2007).
///
/// The graph is cut into thin, overlapping components, and J and h are shared among them so that
/// each is positive definite. A sweep visits each block of an overlap, averages the marginal
/// information of its replicas, and adds the difference back to each. The shares always sum to
/// (J, h), and the mean converges to J^-1 h. Time per sweep and memory are linear in n.
///
/// Replicas are freer than the nodes they stand for, so their variances give upper bounds.
/// Clamping everything outside a neighbourhood gives lower bounds. Both hold before and after every
/// sweep, and are widened to allow for rounding. They do not meet: wider components narrow the gap.
class DUALFIELD_EXPORT RelaxationSolver {
 public:
  /// Splits the model. Throws NoValidSplit, NotPositiveDefinite, OutOfMemory, or InvalidInput for
  /// bad options.
  explicit RelaxationSolver(const GaussianModel& model, const RelaxationOptions& options = {});
  ~RelaxationSolver();
  RelaxationSolver(RelaxationSolver&&) noexcept;
  RelaxationSolver& operator=(RelaxationSolver&&) noexcept;

  /// Sweeps until converged, stopped or out of iterations. A later call carries on from there.
  GaussianResult solve();

  /// One sweep, for callers who run their own loop.
  SweepRecord sweep();

  /// The average of each node's replicas.
  [[nodiscard]] Vector mean() const;

  /// Each costs about one sweep. The lower bound does not change with the sweeps.
  [[nodiscard]] Vector variance_upper() const;
  [[nodiscard]] Vector variance_lower() const;

  /// Bounds on the joint covariance of some distinct nodes, in the order given. They are tightest
  /// for nodes that lie close together.
  [[nodiscard]] CovarianceBounds covariance_bounds(const std::vector<Index>& nodes) const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dualfield
