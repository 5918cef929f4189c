#pragma once

#include <functional>

#include "dualfield/export.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/relaxation.hpp"

/// The classical iterations that the paper compares relaxation with. They guarantee nothing about
/// variances, and run on one thread. An iteration is linear in the size of the model.
namespace dualfield {

/// Unlike the solvers, a baseline can diverge.
enum class BaselineStatus { unfinished, converged, diverged };

/// The last iterate of a baseline.
struct BaselineResult {
  /// `unfinished` if the iterations ran out, or the callback stopped them.
  BaselineStatus status = BaselineStatus::unfinished;
  int iterations = 0;

  /// After divergence, these hold the last iterate that made sense.
  Vector mean;
  Vector variances;  ///< Belief propagation's estimates, which are not bounds. Otherwise empty.
};

/// When a baseline stops.
struct BaselineOptions {
  double tolerance = 1e-8;  ///< On |h - Jx| / |h|, and on the relative change of any variance.
  int max_iterations = 1000;

  /// The tolerance is tested, and `on_iteration` called, once in this many iterations. A test costs
  /// about as much as an iteration on small blocks.
  int check_every = 1;
  std::function<Control(const BaselineResult&)> on_iteration{};
};

/// Gaussian loopy belief propagation, updating the nodes in order. It converges if J is
/// walk-summable, and is then exact in the mean. It has diverged when a belief's information stops
/// being positive, or the residual has grown by 1e12.
DUALFIELD_EXPORT BaselineResult belief_propagation(const GaussianModel& model,
                                                   const BaselineOptions& options = {});

/// Overlapping block Gauss-Seidel: solves for each component's nodes in turn, with all others
/// clamped. It converges for any definite J. Throws NotPositiveDefinite if a block is not, and
/// InvalidInput for the two kinds of tree, whose components hold every node.
DUALFIELD_EXPORT BaselineResult block_gauss_seidel(const GaussianModel& model,
                                                   const DecompositionOptions& blocks = {},
                                                   const BaselineOptions& options = {});

}  // namespace dualfield
