#pragma once

#include <array>
#include <span>
#include <vector>

#include "graph/lattice/grid.hpp"

namespace dualfield::graph {

/// A partition of the nodes into compact tiles, none of them empty.
struct Tiling {
  std::vector<int> tile_of;
  IndexLists nodes;  ///< Of each tile, rising.
  Adjacency neighbours;

  /// A tree that halves the tiles again and again. The tiles come first, then the inner nodes in
  /// postorder. The root is an inner node even if there is one tile.
  std::vector<int> parents;

  [[nodiscard]] int size() const { return nodes.size(); }
};

/// On each axis, where each tile starts, and then the grid's extent.
using Cuts = std::array<std::vector<int>, 3>;

/// The boxes between the cuts, numbered like the nodes of a grid.
Tiling tile_grid(const Grid& grid, const Cuts& cuts);

/// Tiles of about `size` nodes. Cuts avoid edges with a high `cost`, as in partition().
Tiling tile_graph(const Adjacency& graph, int size, std::span<const int> cost);

/// Costs that keep cuts away from the wanted nodes. They halve with each edge, down to 1 at
/// `reach`.
std::vector<int> costs_around(const Adjacency& graph, std::span<const char> wanted, int reach);

/// Grades refinement: the `seeds` get `level`, their neighbours one less, and each further level
/// reaches twice as far. So every tile reaches any level as `level` grows.
std::vector<int> graded_levels(const Tiling& tiling, std::span<const int> seeds, int level);

}  // namespace dualfield::graph
