#include "spatial/fit/cross_validation.hpp"

#include <cmath>

#include "spatial/data/quantile.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

constexpr Index most_outliers = 8;
// Real data have long tails, so a residual must be far from both the typical one and the next.
constexpr double least_over_median = 12;
constexpr double least_over_next = 3.5;

Vector standardized_sizes(const DataPrecision& precision) {
  const auto diagonal = precision.diagonal.array();
  return (diagonal > 0).select(precision.times_data.array().abs() / diagonal.abs().sqrt(), 0);
}

}  // namespace

// Leaving one out takes the Schur complement of its entry in P.
std::vector<int> outliers_of(DataPrecision precision) {
  const Index most = std::min(most_outliers, precision.diagonal.size() / 10);
  std::vector<int> removed;
  std::vector<Vector> eliminated;
  int outliers = 0;
  Vector sizes = standardized_sizes(precision);
  for (double least_removed = HUGE_VAL; std::ssize(removed) < most;) {
    Index worst = 0;
    least_removed = std::min(least_removed, sizes.maxCoeff(&worst));
    if (!(least_removed > 0)) break;
    Vector column = precision.column(worst);
    for (const Vector& earlier : eliminated) column -= earlier[worst] * earlier;
    const double root = std::sqrt(precision.diagonal[worst]);
    column /= root;
    precision.times_data -= precision.times_data[worst] / root * column;
    const Vector left = precision.diagonal - column.cwiseAbs2();
    precision.diagonal = (left.array() > 1e-6 * precision.diagonal.array()).select(left, 0);
    precision.diagonal[worst] = 0;
    eliminated.push_back(std::move(column));
    removed.push_back(static_cast<int>(worst));

    sizes = standardized_sizes(precision);
    if (least_removed > least_over_next * sizes.maxCoeff() &&
        least_removed > least_over_median * quantile({sizes.begin(), sizes.end()}, 0.5))
      outliers = count_of(removed);
  }
  removed.resize(outliers);
  std::ranges::sort(removed);
  return removed;
}

}  // namespace dualfield::spatial
