#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "graph/lattice/grid.hpp"

namespace dualfield::spatial {

/// Depth, row and column. An axis that the grid lacks has one cell.
using Extents = graph::Point;
/// A place, in cells from the centre of the first.
using Position = std::array<double, 3>;

/// The shape of a grid and of its cells.
struct Frame {
  Extents cells{1, 1, 1};
  double unit = 1;          ///< The geometric mean of a cell's sides, in the units of the map.
  Position sides{1, 1, 1};  ///< In that unit.

  /// How far stations outside the grid lie before its first cell and past its last, in cells.
  Position reach_before{};
  Position reach_past{};

  [[nodiscard]] bool holds(const Position& position) const {
    constexpr double rounding = 1e-6;
    for (int axis = 0; axis < 3; ++axis) {
      if (position[axis] < -0.5 - rounding || position[axis] > cells[axis] - 0.5 + rounding)
        return false;
    }
    return true;
  }
};

/// In cells. Further out, a mesh would have elements too thin for double precision.
constexpr double longest_reach = 2500;

inline int dimension_of(const Extents& cells) { return graph::Grid::of(cells).dimension(); }
inline int cell_count(const Extents& cells) { return graph::Grid::of(cells).node_count(); }
inline int longest_side(const Extents& cells) { return std::ranges::max(cells); }

inline Position centre_of(int cell, const Extents& cells) {
  const auto [depth, row, column] = graph::Grid::of(cells).point(cell);
  return {1.0 * depth, 1.0 * row, 1.0 * column};
}

/// The nearest cell.
inline int cell_at(const Position& position, const Extents& cells) {
  graph::Point at{};
  for (int axis = 0; axis < 3; ++axis) {
    at[axis] = static_cast<int>(std::clamp(std::round(position[axis]), 0.0, cells[axis] - 1.0));
  }
  return graph::Grid::of(cells).node(at);
}

}  // namespace dualfield::spatial
