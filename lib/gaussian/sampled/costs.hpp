#pragma once

#include "dualfield/matrices.hpp"

/// Rough predictions, fitted to measurements. Times are as in tiled/costs.hpp.
namespace dualfield::sampled {

/// A model with no more nodes is left to the exact method, unless a tile width is given.
constexpr int largest_untiled = 4096;

/// About the least memory in which the method runs, beside J.
inline double least_bytes(const SparseMatrix& information) {
  return 14 * static_cast<double>(information.nonZeros()) +
         1800 * static_cast<double>(information.cols());
}

/// One tiling without refinement, and a whole run to a percent.
inline double tiling_seconds(const SparseMatrix& information) {
  return 1.5e-6 * static_cast<double>(information.nonZeros());
}
inline double sampled_seconds(const SparseMatrix& information) {
  return 9 * tiling_seconds(information);
}

}  // namespace dualfield::sampled
