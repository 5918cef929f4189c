#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "discrete/tables/table_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::discrete::HWY_NAMESPACE {
namespace {

using namespace simd::HWY_NAMESPACE;

// Most tables are too narrow for more lanes.
constexpr hn::CappedTag<double, padded_width(1)> narrow;
constexpr hn::RebindToUnsigned<decltype(narrow)> bits;
constexpr int narrow_lanes = MaxLanes(narrow);
using Entries = hn::Vec<decltype(narrow)>;

HWY_INLINE Entries each(double value) { return hn::Set(narrow, value); }

// The even and the odd terms are summed apart, which halves the chain of dependent operations.
template <std::size_t Count>
HWY_INLINE Entries polynomial(Entries x, const std::array<double, Count>& terms) {
  const Entries square = x * x;
  Entries even = each(terms[Count - 2]);
  Entries odd = each(terms[Count - 1]);
  HWY_UNROLL(8)
  for (int i = Count - 4; i >= 0; i -= 2) {
    even = hn::MulAdd(even, square, each(terms[i]));
    odd = hn::MulAdd(odd, square, each(terms[i + 1]));
  }
  return hn::MulAdd(odd, x, even);
}

// exp(x) = 2^k exp(r) with |r| <= log(2) / 2, for x <= 0. Below -60, and for NaN, it is exp(-60),
// which adds nothing to a sum that holds 1.
HWY_INLINE Entries exponential(Entries x) {
  constexpr std::array taylor{1.0,         1.0,          1.0 / 2,       1.0 / 6,
                              1.0 / 24,    1.0 / 120,    1.0 / 720,     1.0 / 5040,
                              1.0 / 40320, 1.0 / 362880, 1.0 / 3628800, 1.0 / 39916800};
  // Adding it leaves the nearest integer in the low bits.
  const Entries to_integer = each(0x1.8p52);
  x = hn::IfThenElse(x > each(-60), x, each(-60));
  const Entries shifted = hn::MulAdd(x, each(std::numbers::log2e), to_integer);
  x = polynomial(hn::NegMulAdd(shifted - to_integer, each(std::numbers::ln2), x), taylor);
  return hn::BitCast(narrow, hn::BitCast(bits, x) + hn::ShiftLeft<52>(hn::BitCast(bits, shifted)));
}

// log(x) = k log 2 + 2 atanh((m - 1) / (m + 1)) with m near 1, for x >= 2^-100.
HWY_INLINE Entries logarithm(Entries x) {
  constexpr std::array series{2.0,     2.0 / 3,  2.0 / 5,  2.0 / 7,
                              2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15};
  // Infinity has every bit of the exponent, and no other.
  const Entries power = hn::And(x * each(std::numbers::sqrt2), each(HUGE_VAL));
  const Entries ratio = (x - power) / (x + power);
  const Entries exponent =
      hn::Or(hn::BitCast(narrow, hn::ShiftRight<52>(hn::BitCast(bits, power))), each(0x1p52)) -
      each(0x1p52 + 1023);
  return hn::MulAdd(polynomial(ratio * ratio, series), ratio, exponent * each(std::numbers::ln2));
}

void reduce_rows(const double* rows, int count, int width, double temperature, double* out) {
  const Entries inverse = each(temperature > 0 ? 1 / temperature : 0);
  for (std::ptrdiff_t column = 0; column < width; column += narrow_lanes) {
    const Entries first = hn::LoadU(narrow, rows + column);
    Entries high = first;
    for (std::ptrdiff_t row = 1; row < count; ++row)
      high = hn::Max(high, hn::LoadU(narrow, rows + row * width + column));
    if (temperature > 0) {
      Entries sum = each(0);
      if (count == 2) {  // A binary variable needs one exponential.
        const Entries low = hn::Min(first, hn::LoadU(narrow, rows + width + column));
        sum = exponential((low - high) * inverse) + each(1);
      }
      for (std::ptrdiff_t row = 0; count != 2 && row < count; ++row)
        sum = sum + exponential((hn::LoadU(narrow, rows + row * width + column) - high) * inverse);
      high = hn::MulAdd(each(temperature), logarithm(sum), high);
    }
    hn::StoreU(high, narrow, out + column);
  }
}

void column_maxima(const double* table, int rows, int columns, const double* less, double* out) {
  std::fill_n(out, columns, -HUGE_VAL);
  for (int row = 0; row < rows; ++row, table += columns) {
    const double cost = less[row];
    int j = 0;
    for (; j + narrow_lanes <= columns; j += narrow_lanes) {
      const Entries entries = hn::LoadU(narrow, table + j) - each(cost);
      hn::StoreU(hn::Max(hn::LoadU(narrow, out + j), entries), narrow, out + j);
    }
    for (; j < columns; ++j) out[j] = std::max(out[j], table[j] - cost);
  }
}

void row_maxima(const double* table, int rows, int columns, const double* less, double* out) {
  for (int row = 0; row < rows; ++row, table += columns) {
    Entries high = each(-HUGE_VAL);
    int j = 0;
    for (; j + narrow_lanes <= columns; j += narrow_lanes)
      high = hn::Max(high, hn::LoadU(narrow, table + j) - hn::LoadU(narrow, less + j));
    double best = hn::GetLane(hn::MaxOfLanes(narrow, high));
    for (; j < columns; ++j) best = std::max(best, table[j] - less[j]);
    out[row] = best;
  }
}

constexpr TableKernels marginal_table{target_name, reduce_rows, column_maxima, row_maxima};

}  // namespace
}  // namespace dualfield::discrete::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
