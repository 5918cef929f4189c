#pragma once

#include <algorithm>
#include <locale>
#include <span>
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

/// Such as "3, 5 and 8", or the first few and how many more.
inline std::string short_list(std::span<const int> numbers) {
  constexpr std::size_t most = 8;
  std::string list;
  for (std::size_t i = 0; i < std::min(numbers.size(), most); ++i) {
    list += text(i == 0 ? "" : i + 1 == numbers.size() ? " and " : ", ", numbers[i]);
  }
  return numbers.size() > most ? text(list, " and ", numbers.size() - most, " more") : list;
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
