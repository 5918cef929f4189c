#pragma once

#include <algorithm>
#include <locale>
#include <optional>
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

/// RunOptions::first_index, of the innermost Run that has one.
std::optional<int> first_index();

/// An index as a message gives it: from 0, unless the caller counts otherwise.
inline Index shown(Index index) { return index + first_index().value_or(0); }
/// The same from 1, for what a file has as a row, and the words that then say so.
inline Index shown_row(Index index) { return index + first_index().value_or(1); }
inline const char* from_one() { return first_index() ? "" : " (counting from 1)"; }

/// Such as "station 4 (counting from 1)".
inline std::string row_name(std::string_view item, Index index) {
  return text(item, ' ', shown_row(index), from_one());
}

/// The library counts from 0 and Matrix Market from 1, so by default a message gives both.
inline std::string index_name(std::string_view item, Index index) {
  return first_index() ? text(item, ' ', shown(index))
                       : text(item, ' ', index, " (row ", index + 1, " counting from 1)");
}
inline std::string node_name(Index node) { return index_name("node", node); }

/// Such as "a, b and c", or the first few and how many more. `item` gives each one's words.
template <class Item>
std::string short_list_of(std::size_t count, Item item) {
  constexpr std::size_t most = 8;
  std::string list;
  for (std::size_t i = 0; i < std::min(count, most); ++i) {
    list += text(i == 0 ? "" : i + 1 == count ? " and " : ", ", item(i));
  }
  return count > most ? text(list, " and ", count - most, " more") : list;
}
inline std::string short_list(std::span<const int> numbers, Index offset = 0) {
  return short_list_of(numbers.size(), [&](std::size_t i) { return numbers[i] + offset; });
}
inline std::string short_list(std::span<const std::string> words) {
  return short_list_of(words.size(), [&](std::size_t i) { return words[i]; });
}

/// A word for a message: in quotes, shortened, and with unprintable bytes replaced.
inline std::string quoted_word(std::string_view word) {
  constexpr std::size_t longest = 40;
  std::string shown(word.substr(0, longest));
  std::ranges::replace_if(
      shown, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
  return text("'", shown, word.size() > longest ? "...'" : "'");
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
