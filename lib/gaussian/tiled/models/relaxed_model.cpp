#include "gaussian/tiled/models/relaxed_model.hpp"

#include "support/parallel.hpp"

namespace dualfield::tiled {

RelaxedModel::RelaxedModel(const FactorSource& source, const Layout& layout)
    : information_(&layout.window.matrix()),
      tiling_(&layout.tiling),
      position_(information_->cols()),
      patches_(tiling_->size()),
      sides_(tiling_->size()) {
  parallel_for(tiling_->size(), [&](int tile, int /*worker*/) {
    int position = 0;
    for (const int node : tiling_->nodes[tile]) position_[node] = position++;
    patches_[tile] = CutPatches(source, layout, tile);
  });
  for (const CutPatches& patches : patches_) {
    first_coarse_.push_back(coarse_count());
    coarse_scales.insert(coarse_scales.end(), patches.coarse_scales.begin(),
                         patches.coarse_scales.end());
  }
  if (layout.window.moves()) exchange_sides(layout.window.share());
  for (int owner = 0; owner < tiling_->size(); ++owner) {
    for (int index = 0; const int tile : patches_[owner].tiles)
      sides_[tile].push_back({owner, index++});
  }
}

// A side travels as its owner, its tile, its two counts, and the names of its nodes and variables.
void RelaxedModel::exchange_sides(const Share& share) {
  const Blocks own_variables(share, coarse_count());
  Mail<int> numbers(share.rank_count());
  Mail<double> blocks(share.rank_count());
  std::vector<int> needed;
  for (int owner = 0; owner < tiling_->size(); ++owner) {
    const CutPatches& patches = patches_[owner];
    for (int side = 0; side < count_of(patches.tiles); ++side) {
      const auto nodes = patches.nodes[side];
      const auto variables = patches.coarse_variables[side];
      if (!share.is_ghost(nodes[0])) continue;
      std::vector<int>& list = numbers[share.owner(nodes[0])];
      list.insert(list.end(), {owner, patches.tiles[side], count_of(nodes), count_of(variables)});
      for (const int node : nodes) list.push_back(share.name(node));
      for (const int variable : variables)
        list.push_back(own_variables.first() + first_coarse_[owner] + variable);
      std::copy_n(patches.blocks.data() + patches.block_starts[side],
                  linalg::triangle(count_of(nodes) + count_of(variables)),
                  std::back_inserter(blocks[share.owner(nodes[0])]));
    }
  }
  numbers = share.deliver(std::move(numbers));
  blocks = share.deliver(std::move(blocks));

  const auto for_each_side = [&](auto visit) {
    for (int rank = 0; rank < share.rank_count(); ++rank) {
      const double* block = blocks[rank].data();
      for (std::span<int> rest = numbers[rank]; !rest.empty();
           rest = rest.subspan(4 + rest[2] + rest[3])) {
        const std::span values(block, linalg::triangle(rest[2] + rest[3]));
        visit(rest[0], rest[1], rest.subspan(4, rest[2]), rest.subspan(4 + rest[2], rest[3]),
              values);
        block += values.size();
      }
    }
  };
  for_each_side([&](int, int, auto, std::span<int> variables, auto) {
    needed.insert(needed.end(), variables.begin(), variables.end());
  });
  coarse_share = Share(share, own_variables, needed);
  coarse_scales.resize(coarse_count() + coarse_share.ghost_count(), 0);
  for_each_side([&](int owner, int tile, std::span<int> nodes, std::span<int> variables,
                    std::span<const double> block) {
    for (int& node : nodes) node = share.find(node);
    for (int& variable : variables) variable = coarse_share.find(variable);
    CutPatches& patches = patches_[owner];
    first_coarse_[owner] = 0;
    patches.tiles.push_back(tile);
    patches.nodes.push_back(nodes);
    patches.coarse_variables.push_back(variables);
    patches.block_starts.push_back(patches.blocks.size());
    patches.blocks.insert(patches.blocks.end(), block.begin(), block.end());
  });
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
  prefetch_columns(*information_, tiling_->nodes[tile]);
  for (const int node : tiling_->nodes[tile]) {
    __builtin_prefetch(&tiling_->tile_of[node]);
    __builtin_prefetch(&position_[node]);
  }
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
