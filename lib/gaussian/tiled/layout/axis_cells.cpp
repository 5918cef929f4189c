#include "gaussian/tiled/layout/axis_cells.hpp"

#include <algorithm>
#include <cmath>

#include "support/index_lists.hpp"

namespace dualfield::tiled {
namespace {

// Lagrange's polynomial through the `count` knots around a coordinate.
std::vector<AxisCells::Term> interpolate(const std::vector<int>& knots, int at, int count) {
  const auto next = static_cast<int>(std::ranges::lower_bound(knots, at) - knots.begin());
  if (knots[next] == at) return {{at, 1.0}};
  count = std::min(count, count_of(knots));
  const auto used =
      std::span(knots).subspan(std::clamp(next - count / 2, 0, count_of(knots) - count), count);
  std::vector<AxisCells::Term> terms;
  for (const int knot : used) {
    double weight = 1;
    for (const int other : used) {
      if (other != knot) weight *= static_cast<double>(at - other) / (knot - other);
    }
    terms.push_back({knot, weight});
  }
  return terms;
}

}  // namespace

AxisCells::AxisCells(std::span<const int> cuts, double cell_width, int layers) {
  const int extent = cuts.back();
  for (int tile = 0; tile + 1 < count_of(cuts); ++tile) {
    const int first = cuts[tile];
    const int length = cuts[tile + 1] - first;
    const int cells =
        std::clamp(static_cast<int>(std::ceil(length / cell_width - 0.25)), 1, length);
    std::vector<int> knots;
    for (int index = 0; index < cells; ++index) {
      knots.push_back(first + index * length / cells);
      cell.resize(first + (index + 1) * length / cells, knots.back());
    }
    for (int layer = 0; layer < std::max(layers, 1); ++layer) {
      knots.push_back(std::min(first + layer, extent - 1));
      knots.push_back(std::min(first + length + layer, extent - 1));
    }
    sort_unique(knots);
    for (int at = first; at < first + length; ++at) {
      interpolation.push_back(interpolate(knots, at, layers >= 2 ? 4 : 2));
    }
  }
}

}  // namespace dualfield::tiled
