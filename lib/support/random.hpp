#pragma once

#include <cmath>
#include <cstdint>
#include <numbers>
#include <random>
#include <span>

#include "dualfield/index.hpp"

namespace dualfield {

/// Draws that are the same with every standard library, whose own distributions differ.
template <class Engine>
class Draws {
 public:
  explicit Draws(Engine engine) : engine_(engine) {}

  /// Strictly between 0 and 1.
  double uniform() {
    if constexpr (Engine::max() > UINT32_MAX) {
      return (static_cast<double>(engine_() >> 12) + 0.5) * 0x1p-52;
    } else {
      return (static_cast<double>(engine_()) + 0.5) / (Engine::max() + 1.0);
    }
  }
  /// From 0 to count - 1, by the high bits or by the low. The count is far below the engine's
  /// range.
  int below(int count) { return static_cast<int>(uniform() * count); }
  int index(int count) { return static_cast<int>(engine_() % count); }
  /// By Box and Muller's transform.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * std::numbers::pi * uniform());
  }
  /// By Marsaglia's polar method, which gives two at once and is the quicker for many.
  void fill_with_normals(std::span<double> values) {
    for (std::size_t i = 0; i < values.size();) {
      const double x = 2 * uniform() - 1;
      const double y = 2 * uniform() - 1;
      const double square = x * x + y * y;
      if (square >= 1) continue;
      const double scale = std::sqrt(-2 * std::log(square) / square);
      values[i++] = scale * x;
      if (i < values.size()) values[i++] = scale * y;
    }
  }
  unsigned seed() { return static_cast<unsigned>(engine_()); }

 private:
  Engine engine_;
};

/// The engines below fix results that are released, so each keeps its use.

/// For what users get from their seed. Streams of one seed are independent.
using RandomStream = Draws<std::mt19937_64>;
inline RandomStream random_stream(std::uint64_t seed, std::uint64_t stream = 0) {
  std::seed_seq words{seed, seed >> 32, stream, stream >> 32};
  return RandomStream(std::mt19937_64(words));
}

/// For the library's own look at a model, which must repeat.
inline Draws<std::minstd_rand> probe_draws() { return Draws(std::minstd_rand(1)); }
/// The same between -1 and 1, in independent streams whose draws can be had in any order. This is
/// SplitMix64 (Steele, Lea and Flood, 2014).
inline double probe_draw(int stream, Index position) {
  std::uint64_t bits =
      ((static_cast<std::uint64_t>(stream) << 32) + position + 1) * 0x9E37'79B9'7F4A'7C15;
  bits = (bits ^ bits >> 30) * 0xBF58'476D'1CE4'E5B9;
  bits = (bits ^ bits >> 27) * 0x94D0'49BB'1331'11EB;
  return static_cast<double>(static_cast<std::int64_t>(bits ^ bits >> 31)) * 0x1p-63;
}

/// For breaking ties in a discrete search.
using SearchDraws = Draws<std::mt19937>;
inline SearchDraws search_draws(unsigned seed) { return SearchDraws(std::mt19937(seed)); }

}  // namespace dualfield
