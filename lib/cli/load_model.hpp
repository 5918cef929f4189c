#pragma once

#include "cli/solve_request.hpp"
#include "dualfield/gaussian/model.hpp"

namespace dualfield::cli {

GaussianModel load_model(const SolveRequest& request);

}  // namespace dualfield::cli
