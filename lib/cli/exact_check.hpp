#pragma once

#include "dualfield/gaussian/exact.hpp"
#include "dualfield/gaussian/result.hpp"

namespace dualfield::cli {

/// A result set against exact answers. Variance errors are relative.
struct ExactCheck {
  Index nodes = 0;        ///< How many variances were compared.
  double mean_error = 0;  ///< |x - exact| / |exact|
  double mean_overestimate = 0;
  double max_overestimate = 0;
  double mean_underestimate = 0;
  double max_underestimate = 0;
  Index violations = 0;  ///< Nodes whose exact variance lies outside their bounds.
};

/// A result of the exact method would only be compared with itself. Its variances are instead set
/// against columns of J^-1, at as many nodes as is cheap, and its mean against a refined solve.
ExactCheck check_against_exact(const GaussianModel& model, const GaussianResult& result,
                               const ExactOptions& options);

}  // namespace dualfield::cli
