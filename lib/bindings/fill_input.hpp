#pragma once

#include "bindings/cell_layout.hpp"

namespace dualfield::bindings {

/// The data of a fill, read and screened as the program does with files.
class FillInput {
 public:
  /// From a record with the `values` of some `cells`, or with `stations` and then any of `cells`,
  /// `extent` and `cell_size`. Each of its `covariates` may be given `on_cells`, `at_stations` and
  /// `at_points`.
  explicit FillInput(const Argument& given);

  [[nodiscard]] FillResult fill() const;
  [[nodiscard]] HoldoutResult score_holdout(double fraction) const;

  [[nodiscard]] const CellLayout& layout() const { return layout_; }

 private:
  std::optional<Stations> stations_of(const Argument& given);
  CellLayout layout_of(const Argument& given);
  [[nodiscard]] bool is_in_degrees(const Argument& place) const;
  void add_raster(const Argument& given);
  void add_covariate(const Argument& covariate);
  Vector screened(Vector values, const std::string& name);

  std::vector<std::string> notes_;
  std::optional<double> nodata_;
  FillOptions options_;
  std::optional<Stations> stations_;
  CellLayout layout_;
  Raster raster_;
};

}  // namespace dualfield::bindings
