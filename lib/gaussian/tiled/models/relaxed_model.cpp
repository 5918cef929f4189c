#include "gaussian/tiled/models/relaxed_model.hpp"

#include "support/parallel.hpp"

namespace dualfield::tiled {

RelaxedModel::RelaxedModel(const SparseMatrix& information, const FactorSource& source,
                           const Layout& layout)
    : information_(&information),
      tiling_(&layout.tiling),
      position_(information.cols()),
      patches_(tiling_->size()),
      sides_(tiling_->size()) {
  parallel_for(tiling_->size(), [&](int tile, int /*worker*/) {
    int position = 0;
    for (const int node : tiling_->nodes[tile]) position_[node] = position++;
    patches_[tile] = CutPatches(information, source, layout, tile);
  });
  for (int owner = 0; owner < tiling_->size(); ++owner) {
    const CutPatches& patches = patches_[owner];
    first_coarse_.push_back(coarse_count());
    coarse_scales.insert(coarse_scales.end(), patches.coarse_scales.begin(),
                         patches.coarse_scales.end());
    for (int index = 0; index < count_of(patches.tiles); ++index) {
      sides_[patches.tiles[index]].push_back({owner, index});
    }
  }
}

void RelaxedModel::gather_side(Side side, bool among_coarse, TileMatrix& matrix) const {
  const CutPatches& patches = patches_[side.owner];
  const auto nodes = patches.nodes[side.index];
  const auto coarse_variables = patches.coarse_variables[side.index];
  const double* value = patches.blocks.data() + patches.block_starts[side.index];
  const auto local = [&](int i) {
    return matrix.local(first_coarse_[side.owner] + coarse_variables[i]);
  };
  for (int i = 0; i < count_of(nodes); ++i) {
    for (int j = 0; j <= i; ++j) matrix.add(position_[nodes[i]], position_[nodes[j]], *value++);
  }
  for (int i = 0; i < count_of(coarse_variables); ++i) {
    const int row = matrix.pattern.private_count + local(i);
    for (const int node : nodes) matrix.add(row, position_[node], *value++);
    for (int j = 0; among_coarse && j <= i; ++j) {
      matrix.add_among_coarse(local(i), local(j), value[j]);
    }
    value += i + 1;
  }
}

void RelaxedModel::gather(int tile, bool among_coarse, TileMatrix& matrix) const {
  matrix.start(tiling_->nodes[tile]);
  for (const int node : tiling_->nodes[tile]) {
    for (SparseMatrix::InnerIterator entry(*information_, node); entry; ++entry) {
      if (entry.index() < node || tiling_->tile_of[entry.index()] != tile) continue;
      matrix.add(position_[entry.index()], position_[node], entry.value());
    }
  }
  for (const Side side : sides_[tile]) gather_side(side, among_coarse, matrix);
}

}  // namespace dualfield::tiled
