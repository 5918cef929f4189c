#pragma once

#include <optional>
#include <ostream>
#include <string>

#include "cli/exact_check.hpp"
#include "dualfield/gaussian/intrinsic.hpp"

namespace dualfield::cli {

struct SolveReport {
  const GaussianModel& model;
  const GaussianResult& result;
  std::string method;
  double seconds;
  std::optional<ExactCheck> check;
  const std::vector<GraphComponent>& components;  ///< Of an intrinsic model.
};

void print_text(std::ostream& out, const SolveReport& report);
void print_json(std::ostream& out, const SolveReport& report);

}  // namespace dualfield::cli
