#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "dualfield/control.hpp"
#include "dualfield/export.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/result.hpp"
#include "dualfield/graph/decomposition_options.hpp"

namespace dualfield {

/// What replicas are made to agree on.
enum class AgreeOn {
  covariances,  ///< And means, so J' and h' both change: the paper's quadratic constraints.
  means,        ///< Its linear constraints. J' keeps its first split, which is slower and looser.
};

/// The order in which multiscale relaxation visits its levels.
enum class Cycle {
  v,  ///< A level runs one cycle on the next coarser level.
  w,  ///< It runs two, which takes far fewer cycles when correlations are long.
};

/// Multiscale relaxation adds levels of summary variables x2 = A x1, each relaxed like the model
/// itself. They carry news across the field in one cycle that would take a sweep per component.
///
/// With the `automatic` decomposition, components are pairs of cells: 4 nodes of a chain, 2 x 4 and
/// 4 x 2 nodes of a grid, or two aggregates of a general graph. The other choice is `strips`.
struct MultiscaleOptions {
  Cycle cycle = Cycle::w;

  /// The most levels, the model's own included. 0 coarsens until one component is left.
  int levels = 0;

  /// The caller's A for the first levels: one column per variable of the level below, and
  /// independent rows of a few entries each. Further levels take means of aggregates.
  std::vector<SparseMatrix> summaries{};

  /// Keeps J' as first shared among the levels, and combines the cycles on h' by conjugate
  /// gradients. That takes far fewer and cheaper cycles. The upper bounds then come from a separate
  /// relaxation on one scale. Strips, and components of over 64 nodes, are never accelerated.
  bool accelerate = true;
};

/// For RelaxationSolver.
struct RelaxationOptions {
  DecompositionOptions decomposition{};
  AgreeOn agree_on = AgreeOn::covariances;

  /// If set, the relaxation is multiscale, and each sweep is one cycle over the levels.
  std::optional<MultiscaleOptions> multiscale{};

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

  Backend backend = Backend::automatic;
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
  /// But if a sweep throws, as it does when a Run stops, every later call throws Error.
  GaussianResult solve();

  /// One sweep, for callers who run their own loop.
  SweepRecord sweep();

  /// The average of each node's replicas.
  [[nodiscard]] Vector mean() const;

  /// Each costs about one sweep. The upper bound is the better of the first split's and the current
  /// one's. The lower bound does not change with the sweeps.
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
