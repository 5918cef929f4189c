#pragma once

#include <optional>
#include <span>
#include <vector>

#include "linalg/multifrontal/multifrontal_factor.hpp"
#include "ranks/share.hpp"

namespace dualfield::linalg {

/// The assembly tree of a sum of dense blocks, along a given tree over them. A variable is
/// eliminated where all the blocks that hold it have met. `parents` covers the blocks and then the
/// cliques, in postorder. The `kept` variables, which rise, are left as the root's separator.
SignedTree tree_over_blocks(const IndexLists& blocks, int variable_count,
                            std::span<const int> parents, std::span<const int> kept = {});

/// The multifrontal factor of such a sum, which is never assembled.
class BlockCholesky {
 public:
  /// This allocates only lists. Among several ranks, the sum is over the blocks of all.
  BlockCholesky(IndexLists blocks, int variable_count, std::span<const int> parents,
                const Share& variables = {});

  [[nodiscard]] const IndexLists& blocks() const { return blocks_; }
  /// An estimate from above of the memory for the values, the factor and the fronts.
  [[nodiscard]] double bytes() const;

  /// Makes room for the blocks' values: lower triangles packed by rows.
  void allocate() { values_ = Buffer(value_starts_.back()); }
  [[nodiscard]] double* values(int block) const { return values_.data() + value_starts_[block]; }

  /// Returns nothing on success, or a variable whose pivot was not positive, or -1 for one
  /// elsewhere.
  [[nodiscard]] std::optional<int> factor();
  /// After factor(), overwrites each block's values with the inverse on its variables.
  void invert();
  /// After factor(), overwrites x with A^-1 x. Ranks add their values of a variable that they
  /// share.
  void solve(std::span<double> x) const { factor_.answer({x.data(), 1}); }

 private:
  template <class Visit>
  void for_each_value(int clique, Front front, Visit visit) const;

  IndexLists blocks_;
  IndexLists blocks_at_;  // Of each clique.
  std::shared_ptr<const SignedTree> tree_;
  MultifrontalFactor<double> factor_;
  std::vector<int> positions_;  // In its clique, of each variable of each block.
  std::vector<std::size_t> value_starts_{0};
  Buffer values_;
};

}  // namespace dualfield::linalg
