#pragma once

#include <string>
#include <vector>

#include "dualfield/index.hpp"

namespace dualfield {

/// Which regions border which. Each pair is listed from both sides, and an island lists nothing.
struct NeighbourGraph {
  std::vector<std::vector<Index>> neighbours{};
  std::vector<std::string> labels{};  ///< Empty, or what a file calls each node.
  std::vector<std::string> notes{};   ///< What a reader changed, a sentence each.
};

}  // namespace dualfield
