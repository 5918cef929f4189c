#include "gaussian/tiled/factor/tile_batches.hpp"

#include <algorithm>
#include <deque>
#include <mutex>
#include <unordered_map>

#include "gaussian/tiled/factor/shared_orders.hpp"
#include "support/parallel.hpp"

namespace dualfield::tiled {

TileShapes::TileShapes(const TileModel& model, const graph::Tiling& tiling) {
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
        first, last, [&](const auto& known) { return known.second.pattern == matrix.pattern; });
    if (match == last) match = found.emplace(hash, TileShape{matrix.pattern, {}, nullptr});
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
  const Ranks& ranks = model.coarse_share;
  std::vector<std::vector<int>> orders = ranks.are_several()
                                             ? shared_orders(shapes, ranks)
                                             : std::vector<std::vector<int>>(shapes.size());
  parallel_for(count_of(shapes), [&](int index, int /*worker*/) {
    TileShape& shape = shapes[index];
    shape.plan = std::make_unique<linalg::LanePlan>(shape.pattern, count_of(shape.tiles),
                                                    std::move(orders[index]));
    shape.pattern = {};
  });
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
