#pragma once

#include <algorithm>
#include <chrono>

namespace dualfield {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  /// What is left of a time limit, where 0 stands for none.
  [[nodiscard]] double left_of(double limit) const {
    return limit > 0 ? std::max(limit - seconds(), 1e-9) : 0;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// A time limit in seconds that starts now. 0 stands for none.
class Deadline {
 public:
  explicit Deadline(double seconds) : seconds_(seconds) {}
  [[nodiscard]] bool passed() const { return seconds_ > 0 && stopwatch_.seconds() > seconds_; }

 private:
  double seconds_;
  Stopwatch stopwatch_;
};

}  // namespace dualfield
