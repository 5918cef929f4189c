#pragma once

#include <algorithm>
#include <vector>

namespace dualfield::spatial {

/// A central 95% interval reaches this many standard deviations to each side.
constexpr double normal_95 = 1.959963984540054;

/// The one of some values that has a share of them before it, rounded towards the nearer end.
inline double quantile(std::vector<double> values, double share) {
  const auto count = static_cast<double>(values.size());
  const auto from_end = static_cast<std::ptrdiff_t>(std::min(share, 1 - share) * count + 1e-9);
  const auto at = share <= 0.5 ? values.begin() + from_end : values.end() - 1 - from_end;
  std::ranges::nth_element(values, at);
  return *at;
}

}  // namespace dualfield::spatial
