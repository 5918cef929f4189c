#pragma once

#include <algorithm>
#include <cmath>

#include "discrete/model/factor_graph.hpp"
#include "dualfield/discrete/result.hpp"

namespace dualfield::discrete {

/// The best assignment so far. Its value always comes from the model itself.
class Incumbent {
 public:
  /// The model must outlive this.
  Incumbent(const FactorGraph& model, double tolerance);

  void offer(const Assignment& candidate);

  [[nodiscard]] bool exists() const { return value_ > forbidden; }
  [[nodiscard]] const Assignment& assignment() const { return assignment_; }
  [[nodiscard]] double value() const { return value_; }
  [[nodiscard]] double tolerance() const {
    return tolerance_ + (exists() ? 1e-12 * std::abs(value_) : 0);
  }

  /// A bound widened by what adding up the model's own tables may have rounded away.
  [[nodiscard]] double widened(double bound) const;

  /// The bound as a user gets it: widened, and never below the value.
  [[nodiscard]] double reported(double bound) const { return std::max(widened(bound), value_); }

  /// Whether a bound leaves nothing to look for.
  [[nodiscard]] bool closes(double bound) const {
    return bound == forbidden || widened(bound) - value_ <= tolerance();
  }

  /// Whether a bound proves that no optimal assignment is among those that it covers.
  [[nodiscard]] bool rules_out(double bound) const {
    return bound == forbidden || widened(bound) < value_ - tolerance();
  }

  /// Max-marginals within `tie_width` of their variable's highest, or within the tolerance, are
  /// tied.
  [[nodiscard]] MapResult result(double bound, std::vector<std::vector<double>> max_marginals,
                                 double tie_width) const;

 private:
  const FactorGraph* model_;
  double tolerance_;
  double maxima_ = 0;  // The sum of the factors' maxima, and of their sizes.
  double magnitude_ = 0;
  Assignment assignment_;
  double value_ = forbidden;
};

}  // namespace dualfield::discrete
