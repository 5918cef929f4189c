#pragma once

#include <initializer_list>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/index.hpp"

namespace dualfield {

/// A chain, grid or volume of nodes, numbered with the last index fastest: in Lattice{rows,
/// columns}, node (i, j) is i * columns + j.
class DUALFIELD_EXPORT Lattice {
 public:
  /// Throws InvalidInput unless there are one to three positive extents and under 2^31 nodes.
  explicit Lattice(std::vector<Index> extents);
  Lattice(std::initializer_list<Index> extents) : Lattice(std::vector<Index>(extents)) {}

  /// The nodes along each axis, and their product.
  [[nodiscard]] const std::vector<Index>& extents() const noexcept { return extents_; }
  [[nodiscard]] Index node_count() const noexcept;

 private:
  std::vector<Index> extents_;
};

}  // namespace dualfield
