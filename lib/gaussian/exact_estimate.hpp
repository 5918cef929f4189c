#pragma once

#include <string>

#include "dualfield/gaussian/exact.hpp"
#include "dualfield/gaussian/result.hpp"
#include "linalg/sparse_cholesky.hpp"

namespace dualfield::gaussian {

/// The exact method after its analysis, when its cost is known and nothing large is allocated yet.
class ExactEstimate {
 public:
  ExactEstimate(const GaussianModel& model, const ExactOptions& options);

  [[nodiscard]] double operations() const { return cholesky_.operations(); }

  /// Why the factor does not fit in memory, or nothing if it does.
  [[nodiscard]] std::string shortage() const;

  GaussianResult run(std::string reason) &&;

 private:
  GaussianModel model_;
  ExactOptions options_;
  linalg::SparseCholesky cholesky_;
};

}  // namespace dualfield::gaussian
