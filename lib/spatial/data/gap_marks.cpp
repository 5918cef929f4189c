// Finds a number that stands for gaps without having been declared.

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "dualfield/spatial/screening.hpp"

namespace dualfield {
namespace {

// Such as 999, -99.9 or 8888: one digit from 7 up, at least three times, to single precision.
bool repeats_a_digit(double size) {
  for (const double digit : {9, 8, 7}) {
    double number = 11 * digit;
    for (int length = 3; length <= 10; ++length) {
      number = 10 * number + digit;
      for (const double unit : {1, 10, 100, 1000}) {
        if (size > 99 && std::abs(size * unit / number - 1) < 1e-7) return true;
      }
    }
  }
  return false;
}

// Also the ends of the integer types, the mark of well logs, and the fills of NetCDF and its like.
bool is_usual_mark(double value) {
  constexpr std::array<double, 9> others{999.25, 32766,      32767,      32768,     65535,
                                         1e6,    2147483647, 2147483648, 4294967295};
  const double size = std::abs(value);
  return size >= 1e15 || repeats_a_digit(size) || std::ranges::count(others, size) > 0;
}

// These are as often data.
bool is_possible_mark(double value) {
  constexpr std::array<double, 7> marks{0, -1, -9, -99, 99, 255, -128};
  return std::ranges::count(marks, value) > 0;
}

// `rest` is sorted, and lies to one side of the value.
bool stands_out(double value, Index count, std::span<const double> rest) {
  const double nearest = value < rest.front() ? rest.front() : rest.back();
  const double distance = std::abs(value - nearest);
  const double spread = rest.back() - rest.front();
  if (std::abs(value) >= 1e15) return std::abs(value) > 1e3 * std::max(-rest.front(), rest.back());
  if (is_usual_mark(value))
    return (value <= -999 && nearest > value / 2) ||
           (spread > 0 && distance > (count > 1 ? 0.5 : 2) * spread);
  // Two or three levels may be classes.
  const auto second = std::ranges::upper_bound(rest, rest.front());
  if (second == rest.end() || *second == rest.back()) return false;
  if (value == -99) return distance > spread;
  return count > 1 && distance > (is_possible_mark(value) ? 3 : 20) * spread;
}

}  // namespace

// One mark must not hide another, so the usual ones leave both ends before any is judged.
std::optional<double> stray_gap_mark(const VectorView& values) {
  std::vector<double> sorted;
  std::copy_if(values.begin(), values.end(), std::back_inserter(sorted),
               [](double value) { return std::isfinite(value); });
  std::ranges::sort(sorted);

  const auto first = std::ranges::find_if_not(sorted, is_usual_mark);
  if (first == sorted.end()) return std::nullopt;
  const std::span<const double> rest(
      first, std::find_if_not(sorted.rbegin(), sorted.rend(), is_usual_mark).base());
  for (const double end : {sorted.front(), sorted.back(), rest.front(), rest.back()}) {
    const Index count = std::ranges::count(sorted, end);
    std::span<const double> others = rest;
    if (end == rest.front())
      others = rest.subspan(count);
    else if (end == rest.back())
      others = rest.first(rest.size() - count);
    if (!others.empty() && stands_out(end, count, others)) return end;
  }
  return std::nullopt;
}

}  // namespace dualfield
