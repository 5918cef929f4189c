#pragma once

#include <memory>

#include "gaussian/tiled/models/tile_model.hpp"
#include "linalg/batched/lane_kernels.hpp"

namespace dualfield::tiled {

/// A pattern that some tiles have, and its analysis.
struct TileShape {
  linalg::LanePattern pattern;
  std::vector<int> tiles;
  std::unique_ptr<const linalg::LanePlan> plan;
};

/// How often the plan for so many tiles is used. Bounds factor a batch twice, and its inversion
/// costs two more.
inline int plan_uses(int tiles) {
  return 4 * ((tiles - 1) / linalg::lane_kernels().front().lanes + 1);
}

/// Tiles of one shape, up to one for each lane.
struct Batch {
  const TileShape* shape;
  std::vector<int> tiles;

  /// Spare lanes repeat the last tile.
  [[nodiscard]] int tile_in(int lane) const { return tiles[std::min(lane, count_of(tiles) - 1)]; }
};

/// A rank's tiles of a model sorted by shape, with one symbolic analysis for each shape.
struct TileShapes {
  TileShapes(const TileModel& model, const graph::Tiling& tiling);

  /// The chosen tiles in batches, the costliest first. An empty choice stands for all.
  [[nodiscard]] std::vector<Batch> batches(int lanes, std::span<const char> chosen = {}) const;

  std::vector<TileShape> shapes;
  IndexLists coarse_variables;  ///< Of each tile.
};

}  // namespace dualfield::tiled
