#pragma once

#include <gmock/gmock.h>

#include <functional>
#include <string>

#include "dualfield/errors.hpp"

namespace dualfield::test {

/// Expects `work` to throw `Exception` with a message that matches a regular expression.
template <class Exception>
void expect_error(const std::string& pattern, const std::function<void()>& work) {
  EXPECT_THAT(work, testing::ThrowsMessage<Exception>(testing::ContainsRegex(pattern)));
}

}  // namespace dualfield::test
