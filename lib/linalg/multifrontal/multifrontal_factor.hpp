#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "linalg/multifrontal/selected_inverse.hpp"
#include "support/memory.hpp"

namespace dualfield::linalg {

/// A = L L' along an assembly tree, by the multifrontal method (Duff and Reid, 1983). Each clique
/// adds its children's Schur complements to its own entries of A, and eliminates its own variables.
///
/// Vectors are indexed by variable, so L is triangular in the order of elimination. No result
/// depends on the thread count, and the const calls may run in several threads at once.
class MultifrontalFactor {
 public:
  /// Allocates nothing large.
  MultifrontalFactor(graph::AssemblyTree tree, int variable_count);

  [[nodiscard]] const graph::AssemblyTree& tree() const { return tree_; }
  [[nodiscard]] int variable_count() const { return variable_count_; }
  /// The memory for L, and an estimate from above of all that factor() and invert() take.
  [[nodiscard]] double panel_bytes() const;
  [[nodiscard]] double bytes() const;

  /// `add_entries` adds to a front the entries of A that its clique takes in. Returns nothing on
  /// success, or the first variable whose pivot was not positive and finite.
  [[nodiscard]] std::optional<int> factor(const FrontVisitor& add_entries);

  /// Overwrite each of `count` columns b with L^-1 b, with L^-T b, and with A^-1 b.
  void solve_forward(double* columns, int count) const;
  void solve_backward(double* columns, int count) const;
  void solve(double* columns, int count) const {
    solve_forward(columns, count);
    solve_backward(columns, count);
  }

  /// See invert_on_cliques().
  void invert(const FrontVisitor& read) const;
  [[nodiscard]] double log_determinant() const;

 private:
  [[nodiscard]] Panel panel(int clique) const {
    return {panels_.data() + panel_starts_[clique], tree_.own_count[clique], tree_.size_of(clique)};
  }

  graph::AssemblyTree tree_;
  int variable_count_;
  std::vector<std::size_t> panel_starts_{0};
  Buffer panels_;
};

}  // namespace dualfield::linalg
