#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numbers>
#include <optional>
#include <vector>

#include "dualfield/spatial/data.hpp"
#include "graph/lattice/grid.hpp"

namespace dualfield::spatial {

/// Depth, row and column. An axis that the grid lacks has one cell.
using Extents = graph::Point;
/// A place, in cells from the centre of the first.
using Position = std::array<double, 3>;

constexpr double degree = std::numbers::pi / 180;
constexpr double earth_radius = 6371.0088;  ///< The mean one, in kilometres.

/// Where the cells of a grid lie on the sphere. Angles are in radians.
struct Globe {
  double first_latitude;
  double row_step;
  double column_step;
  double cosine;  ///< Of the latitude at which a cell has the frame's sides.

  [[nodiscard]] double latitude(double row) const { return first_latitude - row * row_step; }
  [[nodiscard]] double row_at(double latitude) const {
    return (first_latitude - latitude) / row_step;
  }
  /// The columns in a whole turn.
  [[nodiscard]] double period() const { return 2 * std::numbers::pi / column_step; }
};

/// The shape of a grid and of its cells.
struct Frame {
  Extents cells{1, 1, 1};
  double unit = 1;          ///< The geometric mean of a cell's sides, in the units of ranges.
  Position sides{1, 1, 1};  ///< In that unit.
  std::optional<Globe> globe{};

  /// How far stations outside the grid lie before its first cell and past its last, in cells.
  Position reach_before{};
  Position reach_past{};

  std::vector<char> masked{};  ///< Empty, or a flag for each cell.

  [[nodiscard]] bool holds(const Position& position) const;
  [[nodiscard]] bool masks(Index cell) const { return !masked.empty() && masked[cell] != 0; }
  /// Beyond the grid, the nearest cell decides.
  [[nodiscard]] bool is_masked(const Position& position) const;
};

/// The four cells whose centres are nearest on each side of a place in a plane grid. On a line of
/// centres, or beyond the grid, some are the same.
std::array<int, 4> cells_around(const Position& position, const Extents& cells);

/// The connected parts of the chosen cells. In a ring, the last column touches the first.
IndexLists parts_of(const Extents& cells, const std::function<bool(int)>& is_chosen,
                    bool is_ring = false);

/// Throws InvalidInput for a grid that has no place in the plane, or on the sphere.
Frame frame_of(const RasterGrid& grid, bool on_sphere);

/// Of a point in a grid of rows and columns. Of a longitude's turns, that nearest to the grid
/// counts.
Position position_in(const RasterGrid& grid, double x, double y);

/// Turns positions into up, north and east, in the frame's unit. On the sphere those are at the
/// centroid of some observations, and distances are chords.
class Embedding {
 public:
  Embedding(const Frame& frame, const std::vector<Position>& observations);
  [[nodiscard]] Position operator()(const Position& position) const;

 private:
  [[nodiscard]] Position direction(const Position& position) const;

  Position sides_;
  std::optional<Globe> globe_;
  double radius_;
  double centre_latitude_ = 0;
  double centre_longitude_ = 0;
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
