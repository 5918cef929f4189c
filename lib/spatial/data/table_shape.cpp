// Tells a table of stations from a narrow grid, whose neighbouring columns are alike.

#include <cmath>

#include "dualfield/spatial/screening.hpp"
#include "spatial/data/quantile.hpp"

namespace dualfield {
namespace {

constexpr Index fewest_table_rows = 6;
constexpr Index widest_bare_table = 4;
constexpr Index widest_table = 40;

// Two neighbouring columns, on the rows where both have a value.
struct ColumnPair {
  ColumnPair(const Vector& values, Index width, Index column) {
    for (Index cell = column; cell < values.size(); cell += width) {
      if (std::isnan(values[cell]) || std::isnan(values[cell + 1])) continue;
      left.push_back(values[cell]);
      right.push_back(values[cell + 1]);
    }
  }

  [[nodiscard]] bool differ_in_level() const {
    const auto spread = [](const std::vector<double>& column) {
      return spatial::quantile(column, 0.75) - spatial::quantile(column, 0.25);
    };
    return std::abs(spatial::quantile(right, 0.5) - spatial::quantile(left, 0.5)) >
           std::max(spread(left), spread(right));
  }
  // A grid's columns may share little by chance, but then each is smooth, and about as far from the
  // other as from its own next row.
  [[nodiscard]] bool vary_apart() const {
    const Vector one = Vector::Map(left.data(), std::ssize(left));
    const Vector other = Vector::Map(right.data(), std::ssize(right));
    const auto centred = [](const Vector& column) -> Vector {
      return column.array() - column.mean();
    };
    const auto steps = [](const Vector& column) {
      return (column.tail(column.size() - 1) - column.head(column.size() - 1)).norm();
    };
    const auto is_rough = [&](const Vector& column) {
      return steps(column) > 1.1 * centred(column).norm();
    };
    return centred(one).dot(centred(other)) < 0.5 * centred(one).norm() * centred(other).norm() &&
           ((is_rough(one) && is_rough(other)) ||
            (one - other).norm() > 2 * std::min(steps(one), steps(other)));
  }

  std::vector<double> left;
  std::vector<double> right;
};

}  // namespace

bool looks_like_table(const Raster& raster) {
  const std::vector<Index>& extents = raster.grid.lattice.extents();
  if (extents.size() != 2 || raster.values.size() != raster.grid.lattice.node_count()) return false;
  const Index width = extents[1];
  if (width < 2 || width > widest_table || extents[0] < std::max(fewest_table_rows, 2 * width))
    return false;
  Index pairs = 0;
  Index unlike = 0;

  for (Index column = 0; column + 1 < width; ++column) {
    const ColumnPair pair(raster.values, width, column);
    if (std::ssize(pair.left) < fewest_table_rows) continue;
    if (width <= widest_bare_table && pair.vary_apart()) return true;
    ++pairs;
    unlike += pair.differ_in_level() && pair.vary_apart() ? 1 : 0;
  }
  return unlike > 0 && 3 * unlike >= pairs;
}

}  // namespace dualfield
