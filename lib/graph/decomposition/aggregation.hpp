#pragma once

#include <span>

#include "graph/hypergraph.hpp"

namespace dualfield::graph {

/// A partition of the nodes into cells of about four, from two rounds of pairing each node with its
/// strongest free neighbour, or else adding it to the cell of its strongest. `strengths` has one
/// entry per edge.
IndexLists aggregate(const Hypergraph& graph, std::span<const double> strengths);

/// The graph among cells, which may overlap: an edge for each distinct set of cells that one of the
/// graph's edges touches, with the total strength of those edges.
struct Quotient {
  Hypergraph graph;
  std::vector<double> strengths;
};

Quotient quotient(const Hypergraph& graph, std::span<const double> strengths,
                  const IndexLists& cells);

}  // namespace dualfield::graph
