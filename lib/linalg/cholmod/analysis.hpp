#pragma once

#include <span>
#include <vector>

#include "graph/hypergraph.hpp"
#include "graph/junction/assembly_tree.hpp"

namespace dualfield::linalg {

/// The symbolic factorization of a sparse matrix.
struct Analysis {
  graph::AssemblyTree tree;
  double operations = 0;  ///< The sum over the columns of L of their lengths squared.
};

/// CHOLMOD's supernodes under the given order, or under approximate minimum degree if that is
/// empty. Either is then postordered. Throws OutOfMemory if CHOLMOD cannot allocate.
Analysis analyse_supernodes(const graph::Adjacency& graph, std::span<const int> order = {});

struct MinimumDegree {
  std::vector<int> order;
  double operations = 0;  ///< As in an Analysis, or a little more.
};
MinimumDegree approximate_minimum_degree(const graph::Adjacency& graph);

/// An approximate minimum degree order of the first `leading_count` nodes of a graph that counts
/// their edges to the others too. The others follow in rising order.
MinimumDegree constrained_minimum_degree(const graph::Adjacency& graph, int leading_count);

}  // namespace dualfield::linalg
