#pragma once

#include <algorithm>
#include <cmath>

#include "discrete/model/factor_graph.hpp"
#include "dualfield/discrete/result.hpp"

namespace dualfield::discrete {

/// The best assignment so far. Its value always comes from the model itself. It may lie below the
/// model's least value, and is then only a start for better ones.
class Incumbent {
 public:
  /// The model must outlive this. If f is always a multiple of `unit`, bounds are rounded down to
  /// one.
  Incumbent(const FactorGraph& model, double tolerance, double unit = 0);

  /// Labels past the model's variables are ignored.
  void offer(const Assignment& candidate);
  void adopt_if_better(const Incumbent& copy);

  /// Goes on with another form of the model, whose feasible assignments have the same terms.
  /// `assignment` is the present one in that form.
  void move_to(const FactorGraph& model, Assignment assignment);

  [[nodiscard]] bool exists() const { return value_ > forbidden; }
  [[nodiscard]] const Assignment& assignment() const { return assignment_; }
  [[nodiscard]] double value() const { return value_; }

  [[nodiscard]] double tolerance() const {
    return tolerance_ + (exists() && !is_exact_at(value_) ? 1e-12 * std::abs(value_) : 0);
  }

  /// The simplest bound on f, as sum_of_maxima() gives it for the first model.
  [[nodiscard]] double maxima() const { return maxima_; }

  /// What a better assignment must reach or beat.
  [[nodiscard]] double target() const { return std::max(value_, least_value_); }

  /// A bound that closes, and nearly the highest. A search may pass over whatever is no better.
  [[nodiscard]] double cutoff() const;

  /// A bound widened by what adding up the model's own tables may have rounded away, and then
  /// rounded down to the unit.
  [[nodiscard]] double widened(double bound) const;

  /// The bound of an elimination whose assignment has been offered. Whole numbers need no
  /// allowance.
  [[nodiscard]] double after_elimination(double bound) const {
    return exists() && is_exact_at(value_) ? std::min(bound, value_) : bound;
  }

  /// The value and a bound as a user gets them. The bound is widened, and never below the value.
  [[nodiscard]] double reported_value() const {
    return value_ >= least_value_ ? value_ : forbidden;
  }
  [[nodiscard]] double reported(double bound) const {
    return allows_nothing(bound) ? reported_value() : std::max(widened(bound), value_);
  }

  /// Whether a bound leaves nothing to look for.
  [[nodiscard]] bool closes(double bound) const {
    return allows_nothing(bound) || widened(bound) - reported_value() <= tolerance();
  }

  /// Whether a bound proves that no optimal assignment is among those that it covers.
  [[nodiscard]] bool rules_out(double bound) const {
    return allows_nothing(bound) || widened(bound) < value_ - tolerance();
  }

  /// Max-marginals within `tie_width` of their variable's highest, or within the tolerance, are
  /// tied.
  [[nodiscard]] MapResult result(double bound, std::vector<std::vector<double>> max_marginals,
                                 double tie_width) const;

 private:
  [[nodiscard]] bool allows_nothing(double bound) const {
    return bound == forbidden || widened(bound) < least_value_;
  }
  [[nodiscard]] double term_sizes(double value) const;
  [[nodiscard]] bool is_exact_at(double value) const;

  const FactorGraph* model_;
  double tolerance_;
  double unit_;
  double least_value_;
  double maxima_ = 0;  // The sum of the factors' maxima, and of their sizes.
  double magnitude_ = 0;
  Assignment assignment_;
  double value_ = forbidden;
};

/// The largest whole number that divides every value of a model, or else the largest of 0.1, 0.01
/// and so on down to 1e-6 that does so to within rounding, or else 0.
double unit_of(const FactorGraph& model);

}  // namespace dualfield::discrete
