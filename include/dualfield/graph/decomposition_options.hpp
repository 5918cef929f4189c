#pragma once

#include <vector>

#include "dualfield/index.hpp"

namespace dualfield {

/// How a graph is cut into thin, overlapping components.
enum class DecompositionKind {
  /// `given` if there are pieces; else `strips` on a lattice with local factors; else
  /// `thin_pieces`.
  automatic,
  /// Strips `width` nodes across that run along a lattice's first axis. In 3D they are columns of
  /// width x width nodes, and on a chain they are runs of `width` nodes.
  strips,
  /// Overlapping neighbourhoods of low treewidth, found by partitioning any graph.
  thin_pieces,
  /// The caller's `pieces`.
  given,
};

struct DecompositionOptions {
  DecompositionKind kind = DecompositionKind::automatic;

  /// The scale K of a component. Wider components give tighter bounds in fewer, dearer sweeps.
  /// 0 chooses from the factors: 8 for a membrane and 12 for a plate, or 6 and 8 in 3D.
  int width = 0;

  /// Node sets, which may overlap. Each node, and each factor's whole scope, must lie in one.
  std::vector<std::vector<Index>> pieces{};

  /// A component whose junction tree needs a larger clique is refused. Time grows with the cube
  /// of a Gaussian clique's size, and memory with its square.
  int max_clique_size = 2048;
};

}  // namespace dualfield
