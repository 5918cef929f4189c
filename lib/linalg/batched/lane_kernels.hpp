#pragma once

#include <span>
#include <vector>

#include "linalg/batched/lane_plan.hpp"

namespace dualfield::linalg {

/// Memory for one batch of lanes. Sizes are in items, which have a double for each lane.
struct LaneWorkspace {
  double* stack;      ///< LanePlan::stack_items.
  double* panels;     ///< LanePlan::panel_items, or null if the factor is not wanted.
  double* diagonals;  ///< One per private variable.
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

LaneColumns compress(const LanePlan& plan, const double* panels, int lanes);

/// Lanes never mix, so a lane's result does not depend on its companions.
struct LaneKernels {
  const char* name;
  int lanes;

  /// Eliminates the private variables. Leaves the Schur complement on the shared ones as a packed
  /// triangle at the start of the stack, and 1 / L_jj in the diagonals. Where a pivot is not
  /// positive, that is not finite.
  void (*factor)(const LanePlan& plan, const double* values, LaneWorkspace work);

  /// After factor(), and given the inverse on the shared variables as a full square at the start
  /// of the stack, puts the inverse's diagonal in the diagonals. It skips steps that are not
  /// `wanted`; the parent of a wanted step must be wanted.
  void (*invert)(const LanePlan& plan, const char* wanted, LaneWorkspace work);

  /// x = L^-1 x, and x = L^-T D^-1 x with the shared variables given.
  void (*forward)(const LaneColumns& factor, double* x);
  void (*backward)(const LaneColumns& factor, double* x);
};

/// The versions that this processor can run, the fastest first.
std::span<const LaneKernels> lane_kernels();

}  // namespace dualfield::linalg
