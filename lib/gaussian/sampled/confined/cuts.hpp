#pragma once

#include "gaussian/model/window.hpp"
#include "gaussian/sampled/unit_model.hpp"
#include "graph/decomposition/tiling.hpp"

namespace dualfield::sampled {

/// A tiling with its separators: nodes without which no edge of J joins two tiles. Its nodes are
/// numbered as in its window.
struct Cuts {
  /// Tiles of about `size` nodes, whose cuts follow weak edges and keep away from the wanted nodes.
  Cuts(const UnitModel& model, int size, const std::vector<char>& wanted);
  /// One tile for each rank, where its nodes are.
  explicit Cuts(const UnitModel& model);

  std::shared_ptr<const gaussian::Window> window;
  std::shared_ptr<const StrongEdges> strong;  ///< Among the own nodes.
  graph::Tiling tiling;
  /// The separators, by their own tile and the one that they face. A hub is a face by itself.
  IndexLists faces;
  /// Strong edges from each node to the nearest separator.
  std::vector<int> depths;

  /// Those of the wanted nodes of a tile that lie deep enough in it for the cuts to be smooth, seen
  /// from there.
  [[nodiscard]] std::vector<int> served(int tile, std::span<const char> wanted,
                                        double wanted_share) const;

 private:
  void find_separators(graph::Tiling of_own_nodes);
};

}  // namespace dualfield::sampled
