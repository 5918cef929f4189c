#pragma once

#include <array>
#include <charconv>
#include <string>
#include <string_view>

namespace dualfield::conventions {

/// Of ASCII letters, whatever the locale.
inline std::string lower_case(std::string_view word) {
  std::string lower(word);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

/// The fewest digits that read back to the same number.
inline std::string shortest(double value) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

inline bool has_hdf5_ending(std::string_view path) {
  const std::string name = lower_case(path);
  return name.ends_with(".h5") || name.ends_with(".hdf5");
}

}  // namespace dualfield::conventions
