#pragma once

#include <array>
#include <span>
#include <vector>

#include "dualfield/index.hpp"

/// The recurrence of ball_bounds.hpp, for neighbours in a row at once.
namespace dualfield::quadrature {

constexpr int most_lanes = 8;
/// Beyond this radius tiles are about as cheap.
constexpr int largest_radius = 18;
/// A few steps of the recurrence move the spectrum by a few epsilon, and the result by that over
/// (1 - r)^2. With r at most 0.999, this slack covers both many times over.
constexpr double ball_slack = 1e-7;

/// R on a lattice with a rim of zeros, and the shape of the balls in it and in a scratch box.
struct Balls {
  struct Run {  ///< Every other node along the last axis.
    Index offset;
    Index in_box;
    int count;
  };
  double spectral_bound = 1;
  std::vector<int> axes;
  std::array<Index, 3> stride{};
  std::array<Index, 3> box_stride{};
  Index box_centre = 0;
  std::array<std::vector<double>, 3> couplings;  ///< Of the edge that leads up each axis.
  std::vector<std::vector<Run>> reached;         ///< By each step.
};

/// Bounds on J_vv P_vv in each lane.
struct BallResult {
  std::array<double, most_lanes> lower;
  std::array<double, most_lanes> upper;
  int radius;
  bool met;
};

struct BallKernel {
  const char* name;
  int lanes;
  /// Grows the balls until upper <= widest lower. The box holds zeros before and after.
  void (*bound)(const Balls& balls, Index centre, double widest, double* box, BallResult& result);
};

/// The versions that this processor can run, the fastest first.
std::span<const BallKernel> ball_kernels();

}  // namespace dualfield::quadrature
