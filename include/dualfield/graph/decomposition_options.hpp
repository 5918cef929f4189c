#pragma once

#include <optional>
#include <vector>

#include "dualfield/index.hpp"

namespace dualfield {

/// How a graph is cut into thin, overlapping components.
enum class DecompositionKind {
  /// `given` if there are pieces; else `strips` on a lattice with local factors; else
  /// `thin_pieces`.
  automatic,
  /// Strips `width` nodes across that run along a lattice's first axis. In 3D they are columns of
  /// width x width nodes, and on a chain they are runs of `width` nodes. The default width is 8 for
  /// a membrane and 12 for a plate, or 6 and 8 in 3D.
  strips,
  /// Overlapping neighbourhoods of low treewidth, found by partitioning any graph. Each has a core
  /// of up to 4 width^2 nodes, and the default width is 8.
  thin_pieces,
  /// The caller's `pieces`.
  given,
  /// One component for the scope of each factor.
  factors,
  /// As many spanning trees as it takes to hold every factor.
  spanning_trees,
  /// One spanning tree, with each factor that would close a cycle hung on new replicas.
  unwound_tree,
  /// The shortest cycles through each factor, of up to `width` factors: by default 4, which gives
  /// the squares of a grid.
  loops,
  /// Squares or cubes of a lattice, `width` nodes on a side, that overlap on their boundaries. The
  /// default width is 3 for a membrane and 5 for a plate. Off a lattice, small `thin_pieces`.
  blocks,
};

/// The components of a relaxation, for Gaussian and discrete models alike.
struct DecompositionOptions {
  DecompositionKind kind = DecompositionKind::automatic;

  /// The scale K of a component, or 0 for the default of its kind. Wider components give tighter
  /// bounds in fewer, dearer sweeps.
  int width = 0;

  /// Whether components agree on whole blocks of their overlaps, which adds edges to them. If not,
  /// they agree only on nodes that share a factor. The default is no for `factors`, `loops` and
  /// the trees, and yes for the rest.
  std::optional<bool> extra_edges{};

  /// Node sets, which may overlap. Each node, and each factor's whole scope, must lie in one.
  std::vector<std::vector<Index>> pieces{};

  /// A component whose junction tree needs a larger clique is refused. Time grows with the cube
  /// of a Gaussian clique's size, and memory with its square.
  int max_clique_size = 2048;
};

}  // namespace dualfield
