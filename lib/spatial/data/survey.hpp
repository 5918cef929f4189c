#pragma once

#include <string>
#include <vector>

#include "dualfield/spatial/data.hpp"
#include "spatial/data/frame.hpp"

namespace dualfield::spatial {

/// Checked observations of a grid, whether they came from a raster or from stations.
struct Survey {
  Frame frame;
  std::vector<Position> positions;
  Vector values;
  Vector error_variances;
  bool on_cells = true;  ///< Whether every observation lies at the centre of a cell.

  Matrix covariates;  ///< A row for each cell, with NaN where one is unknown.
  std::vector<std::string> notes;
  /// The index of each observation among the stations that were given, if it is to be
  /// cross-validated.
  std::vector<int> stations{};

  [[nodiscard]] int size() const { return static_cast<int>(positions.size()); }

  /// Eigen takes a row of an empty matrix by adding to a null pointer, so that is ruled out first.
  [[nodiscard]] bool lacks_covariate(Index cell) const {
    return covariates.cols() > 0 && covariates.row(cell).hasNaN();
  }

  /// The grid's cells, or more on an axis along which most stations spread further.
  [[nodiscard]] Extents spread() const;

  /// The same grid with only some of the observations.
  [[nodiscard]] Survey subset(const std::vector<int>& kept) const;

  /// A box of the grid, as a grid of its own.
  [[nodiscard]] Survey window(const Extents& first, const Extents& cells) const;
};

/// They throw InvalidInput for mis-sized or infinite input, and if no observation is left.
Survey survey_of(const Raster& raster, const std::vector<Vector>& covariates);
Survey survey_of(const Stations& stations, const RasterGrid& grid,
                 const std::vector<Vector>& covariates);

}  // namespace dualfield::spatial
