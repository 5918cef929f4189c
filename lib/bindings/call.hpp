#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "bindings/value.hpp"

namespace dualfield::bindings {

/// The language that calls.
struct Host {
  int first_index = 0;  ///< Of nodes and labels, in arguments, results and messages.

  /// Hears from long work, as RunOptions::on_progress does. False stops the call.
  std::function<bool(std::string_view stage, std::optional<double> fraction, double seconds)>
      may_go_on{};
};

/// Runs a function of functions.hpp, and gives a record with either its `value` or an `error`.
/// That has a `kind` and a `message`, and any of `node`, `line` and `least_limit`.
Record call(std::string_view function, const Value& arguments, const Host& host);

}  // namespace dualfield::bindings
