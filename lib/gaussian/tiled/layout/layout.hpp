#pragma once

#include <memory>
#include <span>
#include <vector>

#include "gaussian/model/window.hpp"
#include "gaussian/tiled/layout/interface_basis.hpp"
#include "graph/decomposition/tiling.hpp"

namespace dualfield::tiled {

/// A cut between two groups of tiles is so many levels coarser than one within a group.
constexpr int group_coarsening = 2;

/// Fields of low energy on the nodes of a patch, one in each column.
struct SmoothFields {
  Matrix values;
  int floating = 0;  ///< The first so many are those that a tile could take on by itself.
};

/// A tiling, and what is known about smooth fields along its cuts. A layout decides how tight the
/// bounds are, and never whether they hold.
///
/// Where the coarse variables would cost more than the tiles, those come in groups. The method is
/// then applied once more: groups meet only in a few summaries of the summaries.
class Layout {
 public:
  explicit Layout(gaussian::Window on_tiles) : window(std::move(on_tiles)) {}
  virtual ~Layout() = default;

  /// Labels some cut factors, which all join the same tiles, so that near ones get equal labels.
  /// A factor's anchor is its first node.
  [[nodiscard]] virtual std::vector<int> patches(std::span<const int> tiles,
                                                 std::span<const int> anchors, int level) const = 0;

  [[nodiscard]] virtual SmoothFields smooth_fields(std::span<const int> nodes) const = 0;

  /// A basis on at least the given nodes, which come tile by tile. Collective.
  [[nodiscard]] virtual InterfaceBasis basis(std::span<const InterfaceNode> interface) const = 0;

  /// That of the cuts among some tiles: the finest of theirs. And whether they count as coarser.
  [[nodiscard]] int level_of(std::span<const int> tiles) const {
    return levels[std::ranges::max(tiles, {}, [&](int tile) { return levels[tile]; })];
  }
  [[nodiscard]] bool parts_groups(std::span<const int> tiles) const {
    return level_of(tiles) < exact_level && std::ranges::any_of(tiles, [&](int tile) {
             return tiling.groups[tile] != tiling.groups[tiles[0]];
           });
  }

  gaussian::Window window;  ///< Nodes are numbered as here, in all that follows from a layout.
  graph::Tiling tiling;

  /// Each level halves the patches around a tile. At `exact_level` a patch is one factor or node.
  std::vector<int> levels;
  int exact_level = 0;
};

/// What is known of a model's size and shape before anything is built.
struct TileSizes {
  double tile_nodes = 0;

  double dimension = 0;
  int order = 1;  ///< 1 where slope is penalized, and 2 where curvature is.
  bool on_lattice = false;
  double face_summaries = 0;  ///< The coarse variables between two tiles, before any refinement.
  bool in_groups = false;
};

/// Makes tilings whose cuts avoid each other. Its nodes are numbered as at home.
class Tiler {
 public:
  virtual ~Tiler() = default;

  [[nodiscard]] virtual TileSizes sizes() const = 0;

  /// False if nearly every node of a tile would lie on a cut, as in a pedigree or crossed effects.
  [[nodiscard]] virtual bool helps() const { return true; }

  /// How many tilings it takes to put every node well inside some tile.
  [[nodiscard]] virtual int shift_count() const = 0;

  /// One of those tilings, with every level 0. Its cuts avoid the `wanted` nodes if they can.
  [[nodiscard]] virtual std::unique_ptr<Layout> layout(int shift,
                                                       std::span<const char> wanted) const = 0;

  /// A preconditioner need not keep nodes away from its cuts, so its tiles may be smaller.
  [[nodiscard]] virtual std::unique_ptr<Layout> layout_for_mean() const { return layout(0, {}); }

  /// Whether no other shift is known to put the node further from the cuts.
  [[nodiscard]] virtual bool suits(int shift, int node) const = 0;
};

}  // namespace dualfield::tiled
