#pragma once

#include <algorithm>
#include <cmath>
#include <string_view>
#include <vector>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield {

/// A tolerance or a limit must be a number that is not negative.
inline void check_not_negative(double value, std::string_view name) {
  if (!(value >= 0)) throw InvalidInput(text(name, " is ", value, "; it must be 0 or more"));
}

/// The nodes that `owner()` names, which must all be the model's.
template <class Name>
std::vector<int> checked_nodes(const std::vector<Index>& nodes, Index node_count, Name owner) {
  for (const Index node : nodes) {
    if (node >= 0 && node < node_count) continue;
    throw InvalidInput(
        text(owner(), " names node ", shown(node), ", but the model has ", node_count, " nodes"));
  }
  return {nodes.begin(), nodes.end()};
}

/// The same, and none twice.
template <class Name>
std::vector<int> distinct_nodes(const std::vector<Index>& nodes, Index node_count, Name owner) {
  std::vector<int> sorted = checked_nodes(nodes, node_count, owner);
  std::ranges::sort(sorted);
  const auto twice = std::ranges::adjacent_find(sorted);
  if (twice == sorted.end()) return {nodes.begin(), nodes.end()};
  throw InvalidInput(text(owner(), " names node ", shown(*twice), " twice"), *twice);
}

inline void check_positive(double value, std::string_view name) {
  if (value > 0 && std::isfinite(value)) return;
  throw InvalidInput(text(name, " is ", value, "; it must be finite and above 0"));
}

}  // namespace dualfield
