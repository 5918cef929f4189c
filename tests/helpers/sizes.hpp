#pragma once

#include <cstdlib>

namespace dualfield::test {

/// The sanitizers slow the library some thirty times. Their runs set DUALFIELD_SMALL_TESTS, and the
/// long tests then take the same code paths on small models.
inline bool at_full_size() { return std::getenv("DUALFIELD_SMALL_TESTS") == nullptr; }

template <class Size>
Size sized(const Size& full, const Size& small) {
  return at_full_size() ? full : small;
}

}  // namespace dualfield::test
