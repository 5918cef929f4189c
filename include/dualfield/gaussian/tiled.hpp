#pragma once

#include <functional>
#include <limits>
#include <memory>

#include "dualfield/control.hpp"
#include "dualfield/export.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/result.hpp"

namespace dualfield {

/// For TiledSolver.
struct TiledOptions {
  /// On (upper - lower) / (upper + lower) at every node.
  double variance_tolerance = 0.01;

  double tolerance = 1e-8;    ///< On |h - Jx| / |h|.
  int max_iterations = 1000;  ///< Steps for the mean.

  /// Nodes along the side of a tile, at least 4; off a lattice, its radius in edges. 0 chooses.
  int tile_width = 0;

  int threads = 0;  ///< 0 uses every core. Results do not depend on it.

  /// Seconds for one call, or 0 for no limit. The call ends within a second and a tenth more. If no
  /// finite bounds exist by then, the upper ones are infinite and the shortfall says so.
  double time_limit = 0;

  /// Bytes that a call may take beside the model. 0 allows what the machine has free.
  double memory_limit = 0;

  /// Called after each tiling, on the calling thread.
  std::function<Control(const TilingRecord&)> on_tiling{};
};

/// The mean, and two-sided bounds on every variance, in time and memory about linear in n.
///
/// The graph is cut into tiles that meet only in a few coarse variables on each patch of a cut.
/// Relaxing the cuts to that coarse space can only raise a variance, and confining the cuts to it
/// can only lower it. The slack lies next to the cuts, so each node keeps its best bounds from
/// several shifted tilings. Patches are then halved around any nodes that still miss the
/// tolerance. The bounds hold at every stage, and are widened to allow for rounding.
///
/// On a strictly dominant lattice with short correlations, each node is first bounded from a small
/// ball around it, which usually leaves nothing for the tiles. Giving a tile width turns that off.
///
/// The model must come as factors, or have a J that is walk-summable apart from its fixed effects.
/// It may have up to 32 constraints. Where tiles cannot help, the exact method gives the bounds. A
/// solver serves one thread at a time.
class DUALFIELD_EXPORT TiledSolver {
 public:
  /// Throws NoValidSplit, InvalidInput for bad options, or OutOfMemory with an estimate.
  explicit TiledSolver(const GaussianModel& model, const TiledOptions& options = {});
  ~TiledSolver();
  TiledSolver(TiledSolver&&) noexcept;
  TiledSolver& operator=(TiledSolver&&) noexcept;

  /// The mean, then the bounds. If a limit comes first, the result has wider bounds and names the
  /// limit in its shortfall. Throws NotPositiveDefinite, or OutOfMemory if no finite bounds fit.
  GaussianResult solve();

  /// J^-1 h alone, by conjugate gradients with the relaxed tiles as the preconditioner. Later calls
  /// reuse their factors. Throws as solve() does.
  MeanResult solve_mean(const VectorView& potential);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dualfield
