#pragma once

#include <memory>

#include "linalg/multifrontal/front_pass.hpp"

namespace dualfield::linalg {

/// A factor that holds all of L. The const calls may run in several threads at once.
template <class Real>
class MultifrontalFactor {
 public:
  /// Allocates nothing large.
  explicit MultifrontalFactor(std::shared_ptr<const SignedTree> tree);

  /// The memory for L, and for the fronts while it is made or inverted.
  [[nodiscard]] double panel_bytes() const {
    return sizeof(Real) * static_cast<double>(panel_starts_.back());
  }
  [[nodiscard]] double front_bytes() const;

  /// As FrontPass::factor().
  [[nodiscard]] Pivots factor(const FrontVisitor<Real>& add_entries);
  void answer(const Questions<Real>& questions) const;

 private:
  std::shared_ptr<const SignedTree> tree_;
  TreePart whole_;
  std::vector<std::size_t> panel_starts_{0};
  double work_ = 0;
  Buffer panels_;
};

}  // namespace dualfield::linalg
