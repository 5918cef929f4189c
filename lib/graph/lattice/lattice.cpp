#include "dualfield/graph/lattice.hpp"

#include <functional>
#include <limits>
#include <numeric>
#include <utility>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield {

Lattice::Lattice(std::vector<Index> extents) : extents_(std::move(extents)) {
  if (extents_.empty() || extents_.size() > 3) {
    throw InvalidInput(text("a lattice has 1, 2 or 3 dimensions, not ", extents_.size()));
  }
  Index room = std::numeric_limits<int>::max() - 1;
  for (const Index extent : extents_) {
    if (extent < 1) throw InvalidInput(text("a lattice's extents must be positive, not ", extent));
    room /= extent;
    if (room == 0) throw InvalidInput("the lattice is too large: it must have under 2^31 nodes");
  }
}

Index Lattice::node_count() const noexcept {
  return std::accumulate(extents_.begin(), extents_.end(), Index{1}, std::multiplies<>());
}

}  // namespace dualfield
