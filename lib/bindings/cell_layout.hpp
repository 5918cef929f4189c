#pragma once

#include "bindings/arguments.hpp"

namespace dualfield::bindings {

/// How a caller's arrays lie on a grid. The library's rows run south and its columns east, and the
/// caller's may run the other way.
class CellLayout {
 public:
  explicit CellLayout(RasterGrid grid);

  /// From a record with a `shape`, and with either a `cell_size` or `centres`: for each axis, the
  /// coordinates of its cells or none.
  CellLayout(const Argument& cells, bool geographic);

  [[nodiscard]] const RasterGrid& grid() const { return grid_; }

  /// In the library's order. Throws InvalidInput for another shape than the grid's.
  [[nodiscard]] Vector values_of(const Argument& map) const;

  /// In the caller's order. No values give none, and the columns of a matrix become a last axis.
  [[nodiscard]] Value map_of(Vector values) const;
  [[nodiscard]] Value maps_of(Matrix columns) const;

  /// The x and y of the cells' centres, in the caller's order. A chain has no y.
  [[nodiscard]] Value eastings() const;
  [[nodiscard]] Value northings() const;

 private:
  [[nodiscard]] Array turned(Array array) const;
  [[nodiscard]] Array on_cells(Array flat) const;

  RasterGrid grid_;
  std::vector<bool> is_reversed_;  // For each axis.
};

}  // namespace dualfield::bindings
