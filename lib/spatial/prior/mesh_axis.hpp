#pragma once

#include <array>
#include <vector>

#include "spatial/data/frame.hpp"

namespace dualfield::spatial {

/// Linear elements along one axis of a mesh. Lengths are in cells.
struct MeshAxis {
  std::vector<double> nodes;
  double period = 0;  ///< If above 0, an element joins the last node to the first.

  std::vector<double> masses{};       ///< The length that each node owns.
  std::vector<double> stiffnesses{};  ///< Of the element after each node, or 0 if there is none.
  /// What each node's masses are to the stiffness between columns. They differ on the sphere, where
  /// a row's cells narrow.
  std::vector<double> breadths{};

  [[nodiscard]] int size() const { return static_cast<int>(nodes.size()); }
  /// The node a step of -1 or 1 away, or -1.
  [[nodiscard]] int neighbour(int node, int step) const {
    const int other = node + step;
    if (other >= 0 && other < size()) return other;
    return period > 0 ? (other + size()) % size() : -1;
  }

  struct Place {
    std::array<int, 2> nodes;
    double share;  ///< Of the second.
  };
  /// Beyond the axis, its end serves.
  [[nodiscard]] Place locate(double coordinate) const;
};

/// Nodes about `spacing` cells apart, with graded layers out to any stations beyond the grid.
/// Padding adds a few ever wider layers, which put the boundary far away. On the sphere, rows end
/// at the poles, and columns close into a ring where they meet.
MeshAxis mesh_axis(const Frame& frame, int axis, double spacing, bool padded);

}  // namespace dualfield::spatial
