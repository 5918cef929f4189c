#pragma once

#include <cmath>
#include <string_view>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield {

/// A tolerance or a limit must be a number that is not negative.
inline void check_not_negative(double value, std::string_view name) {
  if (!(value >= 0)) throw InvalidInput(text(name, " is ", value, "; it must be 0 or more"));
}

inline void check_positive(double value, std::string_view name) {
  if (value > 0 && std::isfinite(value)) return;
  throw InvalidInput(text(name, " is ", value, "; it must be finite and above 0"));
}

}  // namespace dualfield
