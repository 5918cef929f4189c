#pragma once

#include <locale>
#include <sstream>
#include <string>

#include "dualfield/index.hpp"

namespace dualfield {

/// Joins the parts of a message, whatever the host's locale.
template <class... Parts>
std::string text(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  (stream << ... << parts);
  return stream.str();
}

/// The library counts from 0 and Matrix Market from 1, so a message gives both.
inline std::string node_name(Index node) {
  return text("node ", node, " (row ", node + 1, " counting from 1)");
}

inline std::string byte_size(double bytes) {
  const bool large = bytes >= 1e9;
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  stream.precision(large ? 4 : 3);
  stream << bytes / (large ? 1e9 : 1e6) << (large ? " GB" : " MB");
  return stream.str();
}

}  // namespace dualfield
