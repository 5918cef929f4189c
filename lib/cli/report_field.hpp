#pragma once

#include <iomanip>
#include <ostream>

namespace dualfield::cli {

/// Starts a line of a text report.
inline std::ostream& field(std::ostream& out, const char* name, int digits = 4) {
  return out << std::left << std::setw(14) << name << std::setprecision(digits);
}

}  // namespace dualfield::cli
