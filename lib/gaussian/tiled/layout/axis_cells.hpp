#pragma once

#include <span>
#include <vector>

namespace dualfield::tiled {

/// One axis of a lattice, with its tiles divided into cells.
///
/// Knots lie where cells start, on the layers of nodes that follow each cut, and at the far end.
/// Other coordinates are interpolated from the nearest knots of their tile: linearly, or by cubics
/// where the layers are two or more.
struct AxisCells {
  AxisCells(std::span<const int> cuts, double cell_width, int layers);

  struct Term {
    int knot;
    double weight;
  };
  std::vector<int> cell;  ///< For each coordinate.
  std::vector<std::vector<Term>> interpolation;
};

}  // namespace dualfield::tiled
