#pragma once

#include <functional>
#include <string>

#include "dualfield/gaussian/model.hpp"

namespace dualfield::benchmarks {

/// Builds a model in a child process, which leaves this one small, and writes its bare J to J.mtx.
void write_information(const std::function<GaussianModel()>& build, bool shuffle);

struct ProgramCost {
  double seconds;
  double bytes;  ///< The peak of the process.
};

/// Of `dualfield solve` with a random h. Throws unless it exits with 0.
ProgramCost cost_of_solving(const std::string& options, const std::string& matrix = "J.mtx");

}  // namespace dualfield::benchmarks
