#pragma once

#include <string>
#include <vector>

#include "dualfield/spatial/fill.hpp"
#include "spatial/data/frame.hpp"

namespace dualfield::spatial {

/// With fewer scattered observations dense algebra is quicker than a mesh, and the uncertainty of
/// the parameters matters.
constexpr int few_observations = 1000;

/// Places in a frame.
struct Sites {
  std::vector<Position> positions{};
  /// Empty, or a row for each place, with NaN where a covariate comes from its grid.
  Matrix own_covariates{};
  /// Of each among the stations or the points that were given. Empty for cells.
  std::vector<int> indices{};

  [[nodiscard]] int size() const { return static_cast<int>(positions.size()); }
  [[nodiscard]] Sites chosen(const std::vector<int>& kept) const;
};

/// Checked observations of a grid, whether they came from a raster or from stations, and what is to
/// be predicted from them.
struct Survey : Sites {
  Frame frame;
  Vector values;
  Vector error_variances;
  bool on_cells = true;  ///< Whether every observation lies at the centre of a cell.
  bool dense = false;    ///< Whether the field is known by its covariances, and has no mesh.

  Matrix covariates;  ///< A row for each cell, with NaN where one is unknown.
  std::vector<std::string> notes;

  Sites points;
  bool wants_maps = true;  ///< If not, only the points are predicted.

  /// Eigen takes a row of an empty matrix by adding to a null pointer, so that is ruled out first.
  [[nodiscard]] bool lacks_covariate(Index cell) const {
    return covariates.cols() > 0 && covariates.row(cell).hasNaN();
  }

  /// The cells that are to be predicted: all or none.
  [[nodiscard]] int mapped_cells() const { return wants_maps ? cell_count(frame.cells) : 0; }

  /// The same grid with only some of the observations.
  [[nodiscard]] Survey subset(const std::vector<int>& kept) const;

  /// A box of the grid, as a grid of its own.
  [[nodiscard]] Survey window(const Extents& first, const Extents& cells) const;
};

/// They throw InvalidInput for mis-sized or infinite input, and if no observation is left.
Survey survey_of(const Raster& raster, const FillOptions& options);
Survey survey_of(const Stations& stations, const RasterGrid& grid, const FillOptions& options);

}  // namespace dualfield::spatial
