#pragma once

#include "graph/decomposition/decomposition.hpp"
#include "graph/lattice/grid.hpp"

namespace dualfield::graph {

/// The same nodes with the lattice's first axis as axis 0, unless it is a chain.
Grid strip_grid(const Lattice& lattice);

/// Strips along axis 0, `width` nodes across on the other axes, where neighbours share `overlap`.
struct StripLayout {
  int width = 0;
  int overlap = 0;
};

/// The layout for edges of the given reach. A width of 0 picks one. Throws InvalidInput if the
/// edges do not fit.
StripLayout choose_strip_layout(const Grid& grid, const Point& reach, int width);

/// The strips as induced components, each with an elimination order along its length.
std::vector<Component> strip_components(const Hypergraph& graph, const Grid& grid,
                                        const StripLayout& layout);

/// Strips that agree with their neighbours on blocks of the overlap. A block is `width` rows long,
/// and one starts every width / 2 rows. A sweep takes one row of blocks after another.
Decomposition strip_decomposition(const Hypergraph& graph, const Grid& grid, const Point& reach,
                                  const StripLayout& layout);

}  // namespace dualfield::graph
