#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>

namespace dualfield {

/// Draws that are the same with every standard library, whose own distributions differ.
class RandomStream {
 public:
  /// Streams of one seed are independent.
  explicit RandomStream(std::uint64_t seed, std::uint64_t stream = 0) {
    std::seed_seq words{seed, seed >> 32, stream, stream >> 32};
    bits_.seed(words);
  }

  /// Strictly between 0 and 1.
  double uniform() { return (static_cast<double>(bits_() >> 12) + 0.5) * 0x1p-52; }
  int below(int count) { return static_cast<int>(uniform() * count); }

  /// By Box and Muller's transform.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }

 private:
  std::mt19937_64 bits_;
};

}  // namespace dualfield
