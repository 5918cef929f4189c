#pragma once

#include "spatial/prior/parameters.hpp"
#include "spatial/prior/trend.hpp"

namespace dualfield::spatial {

/// Of a random choice of the observations, out to their median distance. The model's is that of the
/// continuous field which a mesh stands for.
std::vector<VariogramBin> variogram_of(const Survey& survey, const Regressors& regressors,
                                       const Plan& fitted, double scale);

}  // namespace dualfield::spatial
