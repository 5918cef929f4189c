#pragma once

#include "gaussian/sampled/unit_model.hpp"
#include "graph/decomposition/tiling.hpp"

namespace dualfield::sampled {

/// A tiling with its separators: nodes without which no edge of J joins two tiles.
struct Cuts {
  Cuts(const UnitModel& model, graph::Tiling tiles);

  graph::Tiling tiling;
  /// The separators, by their own tile and the one that they face. A hub is a face by itself.
  IndexLists faces;
  /// Strong edges from each node to the nearest separator.
  std::vector<int> depths;

  /// Those of the wanted nodes of a tile that lie deep enough in it for the cuts to be smooth, seen
  /// from there.
  [[nodiscard]] std::vector<int> served(int tile, std::span<const char> wanted,
                                        double wanted_share) const;
};

/// Tiles of about `size` nodes, whose cuts follow weak edges and keep away from the wanted nodes.
graph::Tiling tiles_around(const UnitModel& model, int size, std::span<const char> wanted);

}  // namespace dualfield::sampled
