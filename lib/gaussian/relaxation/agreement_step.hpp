#pragma once

#include <cstddef>
#include <vector>

#include "support/memory.hpp"

namespace dualfield::gaussian {

/// Turns the packed marginal information forms of a block's replicas into the changes that make
/// them agree. The changes sum to zero.
class AgreementStep {
 public:
  /// Room for the forms of `count` replicas of `size` variables.
  void start(int count, int size);
  [[nodiscard]] double* form(int replica) { return forms_.data() + (replica + 1) * length_; }

  /// Algorithm 2: each becomes the average minus itself. Returns the largest change in J, relative
  /// to the average's diagonal.
  double match_moments();

  /// J stays. With the common mean x = (sum of J)^-1 (sum of h), each h changes by J x - h. False
  /// if the sum is not definite.
  bool match_means();

  /// The common mean is the sum of W x over the replicas' means x, with W = (sum of J)^-1 J.
  /// Appends W by columns for each replica but the first. False if the sum is not definite.
  bool append_mean_weights(std::vector<double>& weights);

  /// The first `empty` replicas hold nothing yet. They get equal parts of `share` of each other
  /// form.
  void hand_up(int empty, double share);

 private:
  void average();
  bool factor_average();
  void solve_average(double* values) const;

  int count_ = 0;
  int size_ = 0;
  std::size_t length_ = 0;
  Buffer forms_;  // The average, and then each replica's.
  Buffer work_;
};

}  // namespace dualfield::gaussian
