#pragma once

#include "gaussian/tiled/layout/layout.hpp"
#include "gaussian/tiled/models/factor_source.hpp"

namespace dualfield::tiled {

/// What some patches of cut factors add to their tiles, in place of the factors themselves.
///
/// A patch has energy |B x|^2, and keeps only |V'B x|^2 for a V with a few orthonormal columns: the
/// forces that smooth fields cause. With a_t the part of V'B x from tile t, and k tiles,
///
///     |sum a_t|^2 = min k sum |a_t - c_t|^2   over c_t with sum c_t = 0.
///
/// So each tile gets one term, a side, and the tiles meet only in the coarse variables c_t.
struct CutPatches {
  /// The patches whose factors have their lowest node in the given tile. The source is numbered as
  /// the layout is.
  CutPatches(const FactorSource& source, const Layout& layout, int tile);
  CutPatches() = default;

  std::vector<int> tiles;  ///< Of each side.
  IndexLists nodes;
  IndexLists coarse_variables;  ///< Counted from 0 within these patches.

  /// For each side a packed triangle on its nodes and then its coarse variables. It also takes the
  /// factors' own terms out of the tile's block of J.
  std::vector<double> blocks;
  std::vector<std::size_t> block_starts;

  std::vector<double> coarse_scales;

 private:
  void add_patch(const gaussian::FactorRows& rows, std::span<const int> members,
                 std::span<const int> joined, const Layout& layout, bool exact);
};

}  // namespace dualfield::tiled
