#pragma once

#include <cstddef>

namespace dualfield {

/// A node number or a count. Nodes are numbered from 0. The same type as Eigen::Index.
using Index = std::ptrdiff_t;

}  // namespace dualfield
