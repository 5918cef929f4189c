#pragma once

#include <cmath>

namespace dualfield::io {

/// Whether a value is a declared mark for gaps. Either may have passed through single precision,
/// and tools print its largest numbers with more digits in a header than below it.
inline bool matches_mark(double value, double mark) {
  if (std::abs(mark) > 1e30 && std::isfinite(mark)) return std::abs(value / mark - 1) <= 1e-5;
  if (value == mark) return true;
  return mark != 0 && std::abs(value) < 1e31 &&
         static_cast<float>(value) == static_cast<float>(mark);
}

}  // namespace dualfield::io
