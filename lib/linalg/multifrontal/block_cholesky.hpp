#pragma once

#include <optional>
#include <span>
#include <vector>

#include "linalg/dense/front.hpp"
#include "support/index_lists.hpp"
#include "support/memory.hpp"

namespace dualfield::linalg {

/// A multifrontal factorization of a sum of dense blocks, along a given tree over the blocks. A
/// variable is eliminated where all the blocks that hold it have met. The matrix is never
/// assembled, and the results do not depend on the thread count.
class BlockCholesky {
 public:
  /// `parents` covers the blocks and then the inner nodes, in postorder. The
  /// last node is the root, and is not a block. This allocates only the index lists.
  BlockCholesky(IndexLists blocks, int variable_count, std::span<const int> parents);

  [[nodiscard]] const IndexLists& blocks() const { return blocks_; }
  [[nodiscard]] double multiplications() const { return multiplications_; }

  /// An estimate from above of the memory for the values, the factor and the fronts.
  [[nodiscard]] double bytes(int threads) const;

  /// Makes room for the blocks' values: lower triangles packed by rows.
  void allocate();
  [[nodiscard]] double* values(int block) const { return values_.data() + value_starts_[block]; }

  /// Returns nothing on success, or a variable whose pivot was not positive.
  [[nodiscard]] std::optional<int> factor(int threads);

  /// After factor(), overwrites each block's values with the inverse on its variables.
  void invert(int threads);

  /// After factor(), overwrites x with A^-1 x.
  void solve(std::span<double> x, int threads) const;

 private:
  [[nodiscard]] int size_of(int node) const { return count_of(variables_[node]); }
  [[nodiscard]] Panel panel(int node) const;
  [[nodiscard]] std::vector<std::pair<int, int>> small_subtrees() const;
  void add_child(int child, Front child_front, Front front) const;

  IndexLists blocks_;
  std::vector<std::size_t> value_starts_{0};
  // From here on, "node" counts inner nodes only.
  IndexLists blocks_at_;
  IndexLists children_;
  std::vector<int> parent_;
  IndexLists variables_;  // A node's own variables, then its parent's that it touches.
  std::vector<int> own_count_;
  IndexLists block_positions_;
  IndexLists positions_in_parent_;
  std::vector<std::size_t> panel_starts_{0};
  double multiplications_ = 0;
  Buffer values_;
  Buffer panels_;
};

}  // namespace dualfield::linalg
