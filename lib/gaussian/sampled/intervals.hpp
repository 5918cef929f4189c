#pragma once

#include "gaussian/sampled/missed_variance.hpp"
#include "gaussian/sampled/sampler/chi_square.hpp"

namespace dualfield::sampled {

/// Bounds on the diagonal of a unit model's inverse, which each measurement narrows.
///
/// A node's sum of squares is the variance of its e times a chi-square variable, and that variance
/// lies between the samples' two multiples of what the confined model misses.
class Intervals {
 public:
  /// The tolerance is on each variance plus its offset. An infinite offset asks for nothing. The
  /// probability is for the nodes of all ranks.
  Intervals(Vector offsets, double tolerance, double failure_probability, const Ranks& ranks = {});

  /// Takes the measurement of new samples for M = 0. False if rounding may have spoilt them.
  bool start_round(const Samples& samples, const Measurement& unconfined);
  /// Takes one on the same samples, at the nodes that are open.
  void narrow(const Samples& samples, const Measurement& measured) {
    narrow(samples, measured, failures_.take());
  }
  /// The same for local solves. How many of those a round has depends on the samples that bound, so
  /// each round has a budget for them alone.
  void narrow_locally(const Samples& samples, const Measurement& measured) {
    narrow(samples, measured, local_failures_.take());
  }

  /// Takes bounds from elsewhere, whose allowance for rounding is that below.
  void narrow(Index node, double lower, double upper);
  [[nodiscard]] double allowance() const { return allowance_; }

  /// The width that the next bounds will have, over the variance that the confined model misses.
  [[nodiscard]] double width_per_missed(const Samples& samples) const;

  [[nodiscard]] const Vector& offsets() const { return offsets_; }
  [[nodiscard]] const Vector& lower() const { return lower_; }
  [[nodiscard]] const Vector& upper() const { return upper_; }
  /// Marks the nodes that miss the tolerance.
  [[nodiscard]] const std::vector<char>& open() const { return open_; }
  [[nodiscard]] std::vector<int> open_nodes() const;
  /// These two are collective.
  [[nodiscard]] Index open_count() const { return ranks_.count(open_); }
  [[nodiscard]] bool are_finite() const { return ranks_.all(upper_.allFinite()); }
  /// Whether rounding alone keeps them from it.
  [[nodiscard]] bool is_past_rounding() const { return 4 * allowance_ > tolerance_; }

 private:
  void narrow(const Samples& samples, const Measurement& measured, double failure_probability);
  [[nodiscard]] Quantiles quantiles(const Samples& samples, double probability) const;

  Ranks ranks_;
  double total_;
  Vector offsets_;
  double tolerance_;
  FailureBudget failures_;
  FailureBudget local_rounds_;
  FailureBudget local_failures_{0};
  Vector lower_;
  Vector upper_;
  std::vector<char> open_;
  Vector sizes_;          // At least the roots of the variances, and of the samples' mean squares.
  double allowance_ = 0;  // The relative error that rounding may give a variance.
  double sample_error_ = 0;
};

}  // namespace dualfield::sampled
