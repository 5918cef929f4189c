#pragma once

#include <optional>
#include <ostream>

#include "dualfield/spatial/holdout.hpp"

namespace dualfield::cli {

struct FillReport {
  std::optional<FillResult> result;
  std::optional<HoldoutResult> holdout;
  double seconds = 0;

  [[nodiscard]] bool converged() const {
    return (!result || result->converged) && (!holdout || holdout->converged);
  }
};

void print_text(std::ostream& out, const FillReport& report);
void print_json(std::ostream& out, const FillReport& report);

}  // namespace dualfield::cli
