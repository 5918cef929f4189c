#pragma once

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "graph/hypergraph.hpp"
#include "ranks/share.hpp"

namespace dualfield::graph {

/// A partition of the nodes into compact tiles. Among several ranks each has the same numbers for
/// the tiles, and lists the nodes of its own. No other tile is empty.
struct Tiling {
  std::vector<int> tile_of;  ///< Of the ghosts too.
  IndexLists nodes;          ///< Of each tile, rising.
  Adjacency neighbours;

  /// A tree that halves the tiles again and again. The tiles come first, then the inner nodes in
  /// postorder. The root is an inner node even if there is one tile.
  std::vector<int> parents;
  /// A label for each tile. Tiles with equal labels make up a compact group.
  std::vector<int> groups{};

  [[nodiscard]] int size() const { return nodes.size(); }
  /// In nodes, on this rank.
  [[nodiscard]] Index largest_tile() const;

  /// In one process, replaces each node i by names[i].
  void rename(std::span<const int> names);
};

/// That tree, given a way to halve some tiles. Those of other ranks hang from its root.
using Halves = std::array<std::vector<int>, 2>;
std::vector<int> halving_tree(const Tiling& tiling,
                              const std::function<Halves(const std::vector<int>& tiles)>& halve);

/// The other tiles that edges join to one, rising.
std::vector<int> tiles_beside(const Adjacency& graph, const Tiling& tiling, int tile);

/// Tiles of about `size` nodes, in groups of up to `group_size` or else in one. Cuts avoid edges
/// with a high `cost`, as in partition().
Tiling tile_graph(const Adjacency& graph, int size, std::span<const int> cost, int group_size = 0);

/// Costs that keep cuts away from the wanted nodes. They halve with each edge, down to 1 at
/// `reach`. With a share, the graph has edges to the ghosts.
std::vector<int> costs_around(const Adjacency& graph, std::span<const char> wanted, int reach,
                              const Share& share = {});

/// Scales costs down if need be, since partitioners add them up in 32 bits.
void fit_costs(std::vector<int>& costs, const Ranks& ranks = {});

/// Grades refinement: the `seeds` get `level`, their neighbours one less, and each further level
/// reaches twice as far. So every tile reaches any level as `level` grows.
std::vector<int> graded_levels(const Tiling& tiling, std::span<const int> seeds, int level);

}  // namespace dualfield::graph
