#pragma once

#include <optional>

#include "dualfield/graph/decomposition_options.hpp"
#include "dualfield/graph/lattice.hpp"
#include "graph/decomposition/decomposition.hpp"

namespace dualfield::graph {

/// The decomposition that the options ask for. Throws InvalidInput if they are out of range, or
/// if given pieces miss a node or an edge.
Decomposition decompose(const Hypergraph& graph, const std::optional<Lattice>& lattice,
                        const DecompositionOptions& options);

/// Thin induced subgraphs at the scale of `width`, which overlap enough that most nodes lie well
/// inside one.
std::vector<Component> thin_neighbourhoods(const Hypergraph& graph,
                                           const std::optional<Lattice>& lattice, int width);

}  // namespace dualfield::graph
