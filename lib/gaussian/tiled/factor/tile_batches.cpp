#include "gaussian/tiled/factor/tile_batches.hpp"

#include <algorithm>
#include <mutex>
#include <optional>
#include <unordered_map>

#include "support/parallel.hpp"

namespace dualfield::tiled {

TileShapes::TileShapes(const TileModel& model, const graph::Tiling& tiling, KnownOrders& known) {
  std::vector<TileMatrix> matrices(thread_count(), TileMatrix(model.coarse_count()));
  std::vector<std::vector<int>> coarse_of(tiling.size());
  std::unordered_multimap<std::size_t, TileShape> found;
  std::mutex mutex;
  parallel_for(tiling.size(), [&](int tile, int worker) {
    if (tiling.nodes[tile].empty()) return;
    TileMatrix& matrix = matrices[worker];
    model.gather(tile, false, matrix);
    coarse_of[tile] = matrix.coarse_variables;
    const std::size_t hash = matrix.pattern.hash();
    const std::scoped_lock lock(mutex);
    const auto [first, last] = found.equal_range(hash);
    auto match = std::find_if(
        first, last, [&](const auto& met) { return met.second.pattern == matrix.pattern; });
    if (match == last) match = found.emplace(hash, TileShape{matrix.pattern, {}});
    match->second.tiles.push_back(tile);
  });
  for (const std::vector<int>& list : coarse_of) coarse_variables.push_back(list);
  for (auto& [hash, shape] : found) {
    std::ranges::sort(shape.tiles);
    shapes.push_back(std::move(shape));
  }
  // Shapes with many tiles get the slowest analysis, so they start first.
  std::ranges::sort(shapes, {}, [](const TileShape& shape) {
    return std::pair(-count_of(shape.tiles), shape.tiles[0]);
  });
  order_new_sizes(known);
  analyse(known);
  choose_kernels(model.coarse_share.are_several());
}

// Of each size, the commonest shape gets a search that is worth it for all tiles of that size.
void TileShapes::order_new_sizes(KnownOrders& known) const {
  std::map<int, int> tiles_of_size;
  std::vector<const linalg::LanePattern*> leaders;
  for (const auto& [pattern, tiles, plan, kernels] : shapes) {
    int& count = tiles_of_size[pattern.private_count];
    if (count == 0 && tiles.size() > 1 && !known.contains(pattern.private_count))
      leaders.push_back(&pattern);
    count += count_of(tiles);
  }
  std::vector<linalg::LaneOrder> found(leaders.size());
  parallel_for(count_of(leaders), [&](int index, int /*worker*/) {
    found[index] = find_order(*leaders[index], tiles_of_size.at(leaders[index]->private_count));
  });
  for (linalg::LaneOrder& order : found)
    known[count_of(order.variables)].push_back(std::move(order));
}

void TileShapes::analyse(KnownOrders& known) {
  constexpr std::size_t most_of_one_size = 4;
  std::vector<std::optional<linalg::LaneOrder>> found(shapes.size());
  parallel_for(count_of(shapes), [&](int index, int /*worker*/) {
    auto& [pattern, tiles, plan, kernels] = shapes[index];
    const auto same_size = known.find(pattern.private_count);
    const linalg::LaneOrder* order =
        same_size == known.end() ? nullptr : fitting_order(pattern, same_size->second);
    if (order == nullptr) order = &found[index].emplace(find_order(pattern, count_of(tiles)));
    plan = std::make_unique<linalg::LanePlan>(pattern, count_of(tiles), *order);
    pattern = {};
    if (tiles.size() == 1) found[index].reset();
  });
  for (std::optional<linalg::LaneOrder>& order : found) {
    if (!order) continue;
    std::vector<linalg::LaneOrder>& same_size = known[count_of(order->variables)];
    if (same_size.size() == most_of_one_size) same_size.erase(same_size.begin());
    same_size.push_back(std::move(*order));
  }
}

// Spare lanes cost memory and bandwidth. And a batch's work space is the part of a rank's memory
// that does not shrink with more ranks, so one with few tiles takes narrower vectors.
void TileShapes::choose_kernels(bool among_ranks) {
  constexpr int least_batches_of_a_rank = 12;
  int own_tiles = 0;
  for (const TileShape& shape : shapes) own_tiles += count_of(shape.tiles);
  for (TileShape& shape : shapes) {
    shape.kernels = &kernels_for(*shape.plan);
    for (const linalg::LaneKernels& narrower : linalg::lane_kernels()) {
      const int lanes = shape.kernels->lanes;
      const bool is_cramped = among_ranks && own_tiles < least_batches_of_a_rank * lanes;
      if (narrower.lanes > 1 && narrower.lanes < lanes &&
          (is_cramped || count_of(shape.tiles) <= narrower.lanes))
        shape.kernels = &narrower;
    }
  }
}

std::vector<Batch> TileShapes::batches(std::span<const char> chosen) const {
  std::vector<Batch> batches;
  for (const TileShape& shape : shapes) {
    for (const int tile : shape.tiles) {
      if (!chosen.empty() && chosen[tile] == 0) continue;
      if (batches.empty() || batches.back().shape != &shape ||
          count_of(batches.back().tiles) == batches.back().kernels().lanes) {
        batches.push_back({&shape, {}});
      }
      batches.back().tiles.push_back(tile);
    }
  }
  std::ranges::stable_sort(batches, std::greater<>(),
                           [](const Batch& batch) { return batch.shape->plan->multiplications; });
  return batches;
}

}  // namespace dualfield::tiled
