#pragma once

#include <optional>

#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"
#include "linalg/cholmod/analysis.hpp"
#include "linalg/multifrontal/front_pass.hpp"

namespace dualfield::linalg {

/// Analyses under the ordering that suits the pattern: geometric dissection on a lattice, given or
/// guessed, and otherwise minimum degree, or METIS where its saving repays its search. Dense rows
/// go last. A lattice may cover only the first nodes, if the others are few and each touches a
/// connected part of it.
Analysis analyse_pattern(const SparseMatrix& pattern, const std::optional<Lattice>& lattice);

/// About the most memory that takes.
double analysis_bytes(const SparseMatrix& pattern, const std::optional<Lattice>& lattice);

/// The variables in the order in which a tree eliminates them.
std::vector<int> elimination_order(const graph::AssemblyTree& tree);

/// Gives the variables from `first` to `last` negative pivots. In each clique they move behind the
/// variables below `first`, and those from `last` on behind them.
SignedTree with_negative_pivots(graph::AssemblyTree tree, int variable_count, int first, int last);

}  // namespace dualfield::linalg
