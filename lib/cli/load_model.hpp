#pragma once

#include "cli/solve_request.hpp"
#include "dualfield/gaussian/intrinsic.hpp"

namespace dualfield::cli {

struct LoadedModel {
  GaussianModel model;
  std::vector<GraphComponent> components;  ///< Of an intrinsic model.
};

LoadedModel load_model(const SolveRequest& request);

}  // namespace dualfield::cli
