#pragma once

#include "dualfield/spatial/fill.hpp"
#include "spatial/data/survey.hpp"

namespace dualfield::spatial {

/// fill(), once the data are checked. The result's grid and the units of a transform are left to
/// the caller, and each map ends with the survey's points.
FillResult fill_survey(const Survey& survey, const FillOptions& options);

constexpr const char* unfinished_fit =
    "the fit stopped before it converged, so the maps use its best parameters so far";

}  // namespace dualfield::spatial
