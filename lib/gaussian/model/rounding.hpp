#pragma once

#include <limits>

#include "dualfield/matrices.hpp"

/// What bounds are widened by to allow for rounding.
///
/// Computed variances are the exact ones of J + E, where E is a few epsilon at a unit diagonal.
/// That changes each by a factor within 1 +- |E| / lambda, for the smallest eigenvalue lambda at a
/// unit diagonal. And 1 / lambda is at most the trace of the scaled inverse: the sum of J_vv P_vv.
namespace dualfield::gaussian {

/// Each pass of updates rounds the stored shares again, which can move their sum away from J.
inline double rounding_allowance(double scaled_trace, double passes) {
  return (16 + passes) * std::numeric_limits<double>::epsilon() * scaled_trace;
}

/// The largest (upper - lower) / (upper + lower). Without a finite upper bound it is 1.
inline double largest_gap(const Vector& lower, const Vector& upper) {
  double ratio = 1;
  for (Index node = 0; node < lower.size(); ++node) {
    if (lower[node] != upper[node]) ratio = std::min(ratio, lower[node] / upper[node]);
  }
  return (1 - ratio) / (1 + ratio);
}

}  // namespace dualfield::gaussian
