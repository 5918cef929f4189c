#pragma once

#include <functional>

#include "graph/junction/assembly_tree.hpp"
#include "linalg/dense/front.hpp"

namespace dualfield::linalg {

/// Work on one clique's front, from any thread.
using FrontVisitor = std::function<void(int clique, Front front)>;

/// Selected inversion (Takahashi's equations): shows `read` the inverse on each clique, in about
/// twice the operations of the factorization.
///
/// That follows from the clique's columns of the factor and from the inverse on its separator,
/// which its parent passes down. The factor stays intact, and the inverse is never stored.
void invert_on_cliques(const graph::AssemblyTree& tree, const std::function<Panel(int)>& panel_of,
                       const FrontVisitor& read);

}  // namespace dualfield::linalg
