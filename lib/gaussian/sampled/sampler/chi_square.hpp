#pragma once

namespace dualfield::sampled {

/// A chi-square variable falls below `low`, and above `high`, each with a given probability.
struct Quantiles {
  double low;
  double high;
};
Quantiles chi_square_quantiles(int degrees, double probability);

/// Shares a failure probability among any number of tests. The k-th gets 8 / ((k + 7) (k + 8)) of
/// it, and those shares sum to 1.
class FailureBudget {
 public:
  explicit FailureBudget(double probability) : probability_(probability) {}

  [[nodiscard]] double next() const { return 8 * probability_ / ((tests_ + 8) * (tests_ + 9)); }
  double take() {
    const double share = next();
    ++tests_;
    return share;
  }

 private:
  double probability_;
  double tests_ = 0;
};

}  // namespace dualfield::sampled
