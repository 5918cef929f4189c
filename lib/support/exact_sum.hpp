#pragma once

#include <vector>

#include "support/extended.hpp"

namespace dualfield {

/// A sum of finite doubles with no rounding until it is read, however they cancel. It is held as
/// parts that share no digit, from the smallest (Shewchuk, 1997).
class ExactSum {
 public:
  void add(double term) {
    std::size_t kept = 0;
    for (const double part : parts_) {
      const Extended sum = Extended::sum(term, part);
      if (sum.low != 0) parts_[kept++] = sum.low;
      term = sum.high;
    }
    parts_.resize(kept);
    parts_.push_back(term);
  }

  [[nodiscard]] long double value() const {
    long double total = 0;
    for (const double part : parts_) total += part;
    return total;
  }

 private:
  std::vector<double> parts_;
};

}  // namespace dualfield
