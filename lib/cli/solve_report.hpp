#pragma once

#include <optional>
#include <ostream>
#include <string_view>

#include "cli/exact_check.hpp"

namespace dualfield::cli {

struct SolveReport {
  const GaussianModel& model;
  const GaussianResult& result;
  std::string_view method;
  double seconds;
  std::optional<ExactCheck> check;
};

void print_text(std::ostream& out, const SolveReport& report);
void print_json(std::ostream& out, const SolveReport& report);

}  // namespace dualfield::cli
