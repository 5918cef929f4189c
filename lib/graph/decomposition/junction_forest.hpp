#pragma once

#include <vector>

#include "graph/decomposition/decomposition.hpp"
#include "graph/junction/junction_tree.hpp"

namespace dualfield::graph {

/// A junction tree for each component. Components of one shape, such as most strips of a lattice,
/// share theirs.
struct JunctionForest {
  std::vector<JunctionTree> trees;
  std::vector<int> tree_of;  ///< By component.
};

enum class CliqueOrder {
  cheapest,        ///< The component's own, or else elimination_order().
  minimum_degree,  ///< Boost.Graph's, whatever the component.
};

JunctionForest build_junction_forest(const std::vector<Component>& components, CliqueCost cost,
                                     int max_clique_size,
                                     CliqueOrder order = CliqueOrder::cheapest);

}  // namespace dualfield::graph
