#pragma once

#include "dualfield/spatial/fill.hpp"
#include "spatial/data/survey.hpp"

namespace dualfield::spatial {

/// fill(), once the data are checked. The result's grid is left to the caller.
FillResult fill_survey(const Survey& survey, const FillOptions& options);

}  // namespace dualfield::spatial
