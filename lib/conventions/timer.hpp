#pragma once

#include <algorithm>
#include <chrono>

namespace dualfield::conventions {

/// What is left of a time limit after some seconds. 0 stands for no limit, so a little always is.
inline double time_left(double limit, double seconds) {
  return limit > 0 ? std::max(limit - seconds, 1e-9) : limit;
}

class Timer {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace dualfield::conventions
