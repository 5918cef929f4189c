#pragma once

#include "graph/decomposition/tiling.hpp"
#include "graph/lattice/grid.hpp"

namespace dualfield::graph {

/// On each axis, where each tile starts, and then the grid's extent.
using Cuts = std::array<std::vector<int>, 3>;

/// The tiles between the cuts of a grid. They are numbered like the nodes of a grid.
class Boxes {
 public:
  /// Some of the cuts, with both ends, part the tiles into groups.
  Boxes(const Grid& grid, Cuts cuts, const Cuts& between_groups);

  [[nodiscard]] const Grid& tiles() const { return tiles_; }
  [[nodiscard]] Box box(int tile) const;
  [[nodiscard]] int tile_at(const Point& point) const {
    return tiles_.node({tile_at_[0][point[0]], tile_at_[1][point[1]], tile_at_[2][point[2]]});
  }

  /// A rank for each tile. Ranks are halved along with the grid, and get about equally many nodes.
  [[nodiscard]] std::vector<int> owners(int rank_count) const;
  /// That of each own node and ghost.
  [[nodiscard]] std::vector<int> destinations(const Share& share, int own_count,
                                              std::span<const int> owners) const;
  /// For a rank that owns whole tiles.
  [[nodiscard]] Tiling tiling(const Share& share, int own_count) const;

 private:
  [[nodiscard]] Point group_of(int tile) const;
  void share_out(std::span<int> tiles, int first_rank, int ranks, std::vector<int>& owners) const;
  [[nodiscard]] Halves halve(const std::vector<int>& tiles) const;

  Grid grid_;
  Cuts cuts_;
  Grid tiles_;
  std::array<std::vector<int>, 3> tile_at_;   // Along each axis, by coordinate.
  std::array<std::vector<int>, 3> group_at_;  // The same by tile.
};

}  // namespace dualfield::graph
