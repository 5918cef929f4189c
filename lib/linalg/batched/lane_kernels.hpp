#pragma once

#include <span>
#include <vector>

#include "linalg/batched/lane_plan.hpp"

namespace dualfield::linalg {

/// Memory for one batch of lanes. Sizes are in items, which have a double for each lane.
struct LaneWorkspace {
  double* stack;           ///< LanePlan::stack_items.
  double* panels;          ///< LanePlan::panel_items, or null if the factor is not wanted.
  double* diagonals;       ///< One per private variable.
  Buffer* scratch;         ///< Two of them.
  double* kept = nullptr;  ///< If given, it stands in for the first LanePlan::kept_items panels.

  [[nodiscard]] double* panels_of(const LanePlan::Step& step) const {
    return step.is_kept && kept != nullptr ? kept : panels;
  }
};

/// L in L D L', in single precision and without its zeros: small enough to keep for every tile,
/// and good enough to precondition. Columns are in elimination order.
struct LaneColumns {
  std::vector<int> pivots;
  std::vector<double> inverse_diagonal;  ///< Of D, in lanes.
  std::vector<int> ends;
  std::vector<int> rows;
  std::vector<float> values;  ///< In lanes.
};

LaneColumns compress(const LanePlan& plan, const LaneWorkspace& work, int lanes);

/// Lanes never mix, so a lane's result does not depend on its companions.
struct LaneKernels {
  const char* name;
  int lanes;

  /// Eliminates the private variables. Leaves the Schur complement on the shared ones as a packed
  /// triangle at the start of the stack, and 1 / L_jj in the diagonals. Where a pivot is not
  /// positive, that is not finite. It takes only the `chosen` steps, which must be whole subtrees.
  void (*factor)(const LanePlan& plan, const double* values, const char* chosen,
                 const LaneWorkspace& work);

  /// After factor(), and given the inverse on the shared variables as a full square at the start
  /// of the stack, puts the inverse's diagonal in the diagonals. It skips steps that are not
  /// `wanted`; the parent of a wanted step must be wanted.
  void (*invert)(const LanePlan& plan, const char* wanted, const LaneWorkspace& work);

  /// x = L^-1 x, and x = L^-T D^-1 x with the shared variables given.
  void (*forward)(const LaneColumns& factor, double* x);
  void (*backward)(const LaneColumns& factor, double* x);
};

/// The versions that this processor can run, the fastest first.
std::span<const LaneKernels> lane_kernels();

/// The fastest of those, or for a dense plan kernels of one lane.
const LaneKernels& kernels_for(const LanePlan& plan);

}  // namespace dualfield::linalg
