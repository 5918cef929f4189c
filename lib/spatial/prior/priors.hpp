#pragma once

#include <vector>

#include "spatial/prior/mesh.hpp"
#include "spatial/prior/parameters.hpp"

namespace dualfield::spatial {

/// Every prior is Q = F_1 C^-1 F_2, where C holds the masses and each F is c - div(H grad).
/// A prior with F_1 = F_2 has a single side.
using Sides = std::vector<Terms>;

Sides short_field_sides(Prior prior, const Frame& frame, const Parameters& parameters);
Sides long_field_sides(const Frame& frame, const Parameters& parameters);

}  // namespace dualfield::spatial
