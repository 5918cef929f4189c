#include <algorithm>
#include <cmath>

#include "discrete/tables/table_kernels.hpp"

namespace dualfield::discrete {

double soft_maximum(std::span<const double> values, double temperature) {
  const double high = std::ranges::max(values);
  if (temperature == 0 || high == -HUGE_VAL) return high;
  double sum = 0;
  for (const double value : values) {
    if (value > high - 40 * temperature) sum += std::exp((value - high) / temperature);
  }
  return high + temperature * std::log(std::max(sum, 1.0));
}

void to_chances(std::span<double> values, double temperature) {
  const double total = soft_maximum(values, temperature);
  for (double& value : values) value = std::exp((value - total) / temperature);
}

}  // namespace dualfield::discrete
