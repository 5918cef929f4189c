#pragma once

#include <cmath>

#include "conventions/words.hpp"

namespace dualfield::conventions {

/// Whether a value is a declared mark for gaps. Either may have passed through single precision,
/// and tools print its largest numbers with more digits in a header than below it.
inline bool matches_mark(double value, double mark) {
  if (std::abs(mark) > 1e30 && std::isfinite(mark)) return std::abs(value / mark - 1) <= 1e-5;
  if (value == mark) return true;
  return mark != 0 && std::abs(value) < 1e31 &&
         static_cast<float>(value) == static_cast<float>(mark);
}

/// For a value that stray_gap_mark() has found.
inline std::string stray_mark_finding(double mark) {
  return "the value " + shortest(mark) + " lies far from the rest, and looks like a mark for gaps";
}

}  // namespace dualfield::conventions
