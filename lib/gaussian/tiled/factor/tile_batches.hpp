#pragma once

#include <map>
#include <memory>

#include "gaussian/tiled/models/tile_model.hpp"
#include "linalg/batched/lane_kernels.hpp"

namespace dualfield::tiled {

/// A pattern that some tiles have, and its analysis.
struct TileShape {
  linalg::LanePattern pattern;
  std::vector<int> tiles;
  std::unique_ptr<const linalg::LanePlan> plan{};
  const linalg::LaneKernels* kernels = nullptr;
};

/// Tiles of one shape, up to one for each lane.
struct Batch {
  const TileShape* shape;
  std::vector<int> tiles;
  double* kept = nullptr;  ///< As in a LaneWorkspace.

  [[nodiscard]] const linalg::LaneKernels& kernels() const { return *shape->kernels; }
  /// Spare lanes repeat the last tile.
  [[nodiscard]] int tile_in(int lane) const { return tiles[std::min(lane, count_of(tiles) - 1)]; }
};

/// The orders that were found for common shapes, by their number of private nodes. A tile at the
/// edge of a lattice, or in another tiling, can mostly take one of them.
using KnownOrders = std::map<int, std::vector<linalg::LaneOrder>>;

/// A rank's tiles of a model sorted by shape, with one symbolic analysis for each shape.
struct TileShapes {
  /// Uses the known orders, and adds to them.
  TileShapes(const TileModel& model, const graph::Tiling& tiling, KnownOrders& known);

  /// The chosen tiles in batches, the costliest first. An empty choice stands for all.
  [[nodiscard]] std::vector<Batch> batches(std::span<const char> chosen = {}) const;

  std::vector<TileShape> shapes;
  IndexLists coarse_variables;  ///< Of each tile.

 private:
  void order_new_sizes(KnownOrders& known) const;
  void analyse(KnownOrders& known);
  void choose_kernels(bool among_ranks);
};

}  // namespace dualfield::tiled
