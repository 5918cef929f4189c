#pragma once

#include "gaussian/tiled/models/cut_patches.hpp"
#include "gaussian/tiled/models/tile_model.hpp"

namespace dualfield::tiled {

/// The model of the upper bound: J, with the factors that tiles cut relaxed to their coarse
/// variables. That takes a semidefinite term from J. So if the rest is definite, its inverse is at
/// least J^-1.
class RelaxedModel : public TileModel {
 public:
  /// Collective. The layout must outlive this, and the source is numbered as it is.
  RelaxedModel(const FactorSource& source, const Layout& layout);

  [[nodiscard]] std::span<const int> private_nodes(int tile) const override {
    return tiling_->nodes[tile];
  }
  void gather(int tile, bool among_coarse, TileMatrix& matrix) const override;

 private:
  struct Side {
    int owner;
    int index;
  };
  void exchange_sides(const Share& share);
  void gather_side(Side side, bool among_coarse, TileMatrix& matrix) const;

  const SparseMatrix* information_;
  const graph::Tiling* tiling_;
  std::vector<int> position_;  // Of each node in its tile.
  std::vector<CutPatches>
      patches_;  // By the tile that owns them. Of a foreign one, the sides that are here.
  std::vector<int> first_coarse_;
  std::vector<std::vector<Side>> sides_;  // By the tile that they add to.
};

}  // namespace dualfield::tiled
