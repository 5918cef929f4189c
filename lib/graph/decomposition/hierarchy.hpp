#pragma once

#include <optional>

#include "dualfield/graph/decomposition_options.hpp"
#include "dualfield/graph/lattice.hpp"
#include "graph/decomposition/decomposition.hpp"

namespace dualfield::graph {

struct HierarchyOptions {
  /// `automatic` or `strips`, for every level.
  DecompositionOptions decomposition{};
  /// The most levels, the model's own included. 0 coarsens until one component is left.
  int levels = 0;
  /// The caller's summaries of each level in turn, with that level's nodes numbered from 0.
  std::vector<Summaries> summaries{};
};

/// A multiscale decomposition. Each level's nodes fall into cells, and each cell has a summary
/// variable on the next level: by default its mean. A cell is two nodes on each side on a lattice,
/// and elsewhere an aggregate of strongly joined nodes, by `strengths` for each edge.
///
/// Cells that one edge touches form an edge of the next level, and the summaries of those cells
/// must agree with that edge's replicas. Unless the levels are cut into strips, the cells of each
/// such edge also form a component: 4 nodes of a chain, or 2 x 4 and 4 x 2 nodes of a grid.
Decomposition decompose_in_levels(const Hypergraph& graph, std::span<const double> strengths,
                                  const std::optional<Lattice>& lattice,
                                  const HierarchyOptions& options);

}  // namespace dualfield::graph
