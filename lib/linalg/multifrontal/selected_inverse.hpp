#pragma once

#include <functional>
#include <utility>

#include "linalg/dense/front_steps.hpp"
#include "linalg/multifrontal/separator_blocks.hpp"
#include "linalg/multifrontal/tree_walk.hpp"

namespace dualfield::linalg {

/// Work on one clique's front, from any thread.
template <class Real>
using FrontVisitor = std::function<void(int clique, FrontOf<Real> front)>;

/// One thread's memory for fronts.
struct FrontWorkspace {
  Buffer front;
  Buffer scratch;
};

/// One step of selected inversion (Takahashi's equations), which takes about twice the operations
/// of the factorization. It shows `read` the inverse on a clique.
///
/// That follows from the clique's columns of the factor and from the inverse on its separator,
/// which its parent has left in `blocks`. The factor stays intact, and the inverse is never stored.
/// Negative pivots are those of the negated matrix, whose inverse is negated too.
template <class Real, class Read>
void invert_clique(const graph::AssemblyTree& tree, int clique, PanelOf<Real> factor, bool negative,
                   std::vector<Buffer>& blocks, FrontWorkspace& workspace, Read read) {
  const auto inverse = FrontOf<Real>::in(workspace.front, tree.size_of(clique));
  unpack_trailing_block(std::exchange(blocks[clique], {}), count_of(tree.separator(clique)),
                        inverse);
  if (negative) inverse.negate(factor.columns);
  extend_inverse(factor, inverse, workspace.scratch);
  if (negative) inverse.negate();
  read(inverse);
  for (const int child : tree.children[clique]) {
    const auto positions = tree.separator_in_parent[child];
    blocks[child].at_least<Real>(triangle(count_of(positions)) + 1);
    for_each_entry_at(blocks[child], positions, inverse,
                      [](Real& passed, Real entry) { passed = entry; });
  }
}

}  // namespace dualfield::linalg
