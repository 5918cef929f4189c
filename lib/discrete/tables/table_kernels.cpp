#include "discrete/tables/table_kernels.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <vector>

#include "support/instruction_sets.hpp"

namespace dualfield::discrete {
namespace {

using FourBits = std::int64_t __attribute__((vector_size(32)));

[[gnu::always_inline]] inline void raise_to(Four& high, const Four& other) {
  high = other > high ? other : high;
}

// The even and the odd terms are summed apart, which halves the chain of dependent operations.
template <std::size_t Count>
[[gnu::always_inline]] inline void polynomial(Four& x, const std::array<double, Count>& terms) {
  const Four square = x * x;
  Four even = Four{} + terms[Count - 2];
  Four odd = Four{} + terms[Count - 1];
#pragma GCC unroll 8
  for (int i = Count - 4; i >= 0; i -= 2) {
    even = even * square + terms[i];
    odd = odd * square + terms[i + 1];
  }
  x = even + odd * x;
}

// exp(x) = 2^k exp(r) with |r| <= log(2) / 2, for x <= 0. Below -60, and for NaN, it is exp(-60),
// which adds nothing to a sum that holds 1.
[[gnu::always_inline]] inline void exponentiate(Four& x) {
  constexpr auto taylor = [] {
    std::array<double, 12> terms{1};
    for (std::size_t i = 1; i < terms.size(); ++i) terms[i] = terms[i - 1] / static_cast<double>(i);
    return terms;
  }();
  constexpr double to_integer = 0x1.8p52;  // Adding it leaves the nearest integer in the low bits.
  x = x > -60 ? x : Four{} - 60;
  const Four shifted = x * std::numbers::log2e + to_integer;
  x -= (shifted - to_integer) * std::numbers::ln2;
  polynomial(x, taylor);
  x = reinterpret_cast<Four>(reinterpret_cast<FourBits>(x) +
                             (reinterpret_cast<FourBits>(shifted) << 52));
}

// log(x) = k log 2 + 2 atanh((m - 1) / (m + 1)) with m near 1, for x >= 2^-100.
[[gnu::always_inline]] inline void take_logarithm(Four& x) {
  constexpr std::array series{2.0,     2.0 / 3,  2.0 / 5,  2.0 / 7,
                              2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15};
  constexpr std::int64_t exponent_bits = std::int64_t{0x7FF} << 52;
  const FourBits power = reinterpret_cast<FourBits>(x * std::numbers::sqrt2) & exponent_bits;
  const Four ratio = (x - reinterpret_cast<Four>(power)) / (x + reinterpret_cast<Four>(power));
  const Four exponent =
      reinterpret_cast<Four>((power >> 52) | (std::int64_t{0x433} << 52)) - (0x1p52 + 1023);
  x = ratio * ratio;
  polynomial(x, series);
  x = x * ratio + exponent * std::numbers::ln2;
}

[[gnu::always_inline]] inline void reduce_rows_with(const double* rows, int count, int width,
                                                    double temperature, double* out) {
  const double inverse = temperature > 0 ? 1 / temperature : 0;
  for (std::ptrdiff_t column = 0; column < width; column += 4) {
    Four high;
    Four entry;
    load(high, rows + column);
    const Four first = high;
    entry = first;
    for (std::ptrdiff_t row = 1; row < count; ++row) {
      load(entry, rows + row * width + column);
      raise_to(high, entry);
    }
    if (temperature > 0) {
      Four sum{};
      if (count == 2) {  // A binary variable needs one exponential.
        sum = ((first < entry ? first : entry) - high) * inverse;
        exponentiate(sum);
        sum += 1;
      }
      for (std::ptrdiff_t row = 0; count != 2 && row < count; ++row) {
        load(entry, rows + row * width + column);
        entry = (entry - high) * inverse;
        exponentiate(entry);
        sum += entry;
      }
      take_logarithm(sum);
      high += temperature * sum;
    }
    store(out + column, high);
  }
}

[[gnu::always_inline]] inline void column_maxima_with(const double* table, int rows, int columns,
                                                      const double* less, double* out) {
  std::fill_n(out, columns, -HUGE_VAL);
  for (int row = 0; row < rows; ++row, table += columns) {
    const double cost = less[row];
    for (int j = 0; j < columns; ++j) out[j] = out[j] > table[j] - cost ? out[j] : table[j] - cost;
  }
}

[[gnu::always_inline]] inline void row_maxima_with(const double* table, int rows, int columns,
                                                   const double* less, double* out) {
  for (int row = 0; row < rows; ++row, table += columns) {
    Four high = Four{} - HUGE_VAL;
    int j = 0;
    for (Four entry, cost; j + 4 <= columns; j += 4) {
      load(entry, table + j);
      load(cost, less + j);
      raise_to(high, entry - cost);
    }
    double best = std::max(std::max(high[0], high[1]), std::max(high[2], high[3]));
    for (; j < columns; ++j) best = std::max(best, table[j] - less[j]);
    out[row] = best;
  }
}

}  // namespace

std::span<const TableKernels> table_kernels() {
  return for_supported_sets([]<class Set>(Set) {
    return TableKernels{Set::name, Set::template run<reduce_rows_with>,
                        Set::template run<column_maxima_with>, Set::template run<row_maxima_with>};
  });
}

double soft_maximum(std::span<const double> values, double temperature) {
  const double high = std::ranges::max(values);
  if (temperature == 0 || high == -HUGE_VAL) return high;
  double sum = 0;
  for (const double value : values) {
    if (value > high - 40 * temperature) sum += std::exp((value - high) / temperature);
  }
  return high + temperature * std::log(std::max(sum, 1.0));
}

void to_chances(std::span<double> values, double temperature) {
  const double total = soft_maximum(values, temperature);
  for (double& value : values) value = std::exp((value - total) / temperature);
}

}  // namespace dualfield::discrete
