#pragma once

#include <span>

#include "spatial/fit/optimizer.hpp"

namespace dualfield::spatial {

/// Maximizes the product of the likelihoods of some models, which share their parameters.
Optimum fit(std::span<LatentModel> models, Plan plan, const FillOptions& options);

/// Up to four disjoint boxes of the grid, whose models fit in memory together. They are spread
/// over those that are rich in observations, if any are. Throws OutOfMemory if none would fit.
std::vector<Survey> choose_windows(const Survey& survey, const Structure& structure);

}  // namespace dualfield::spatial
