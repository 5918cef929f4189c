#pragma once

#include "spatial/prior/parameters.hpp"

namespace dualfield::spatial {

/// Up to four disjoint boxes of the grid, whose models fit in memory together. They are spread
/// over those that are rich in observations, if any are. Throws OutOfMemory if none would fit.
std::vector<Survey> choose_windows(const Survey& survey, const Structure& structure);

/// Many small boxes of a plane grid, which cover up to a sixth of it.
std::vector<Survey> small_windows(const Survey& survey);

}  // namespace dualfield::spatial
