#pragma once

#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/graph/neighbour_graph.hpp"

namespace dualfield {

/// For intrinsic_model().
struct IntrinsicOptions {
  double precision = 1;

  /// Multiplies each component's J by its scaling factor, as BYM2 does. The geometric mean of its
  /// prior variances is then 1 / precision, whatever the graph.
  bool scaled = false;
};

/// Besag's intrinsic model: J is precision times the graph Laplacian, and x sums to zero on each
/// connected component. An island is independent, with that precision and no constraint
/// (Freni-Sterrantino, Ventrucci and Rue, 2018). Throws InvalidInput if a node is out of range, is
/// its own neighbour, or is not listed back.
DUALFIELD_EXPORT GaussianModel intrinsic_model(const NeighbourGraph& graph,
                                               const IntrinsicOptions& options = {});

/// A connected part of a graph, with its nodes in rising order.
struct GraphComponent {
  std::vector<Index> nodes;

  /// The geometric mean of the variances of the unscaled model at precision 1 (Riebler, Sorbye,
  /// Simpson and Rue, 2016). It is 1 for an island.
  double scaling_factor = 1;
};

/// The connected components, in the order of their first nodes. Costs one exact solve, and throws
/// as intrinsic_model() does.
DUALFIELD_EXPORT std::vector<GraphComponent> scaled_components(const NeighbourGraph& graph);

}  // namespace dualfield
