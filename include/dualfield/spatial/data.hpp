#pragma once

#include <optional>
#include <string>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"

namespace dualfield {

/// A lattice of cells on a map. Its last index runs east, and the one before runs south, so the
/// first row is the top of the picture. In a volume, the first index is depth. A value belongs to
/// the centre of its cell.
struct RasterGrid {
  Lattice lattice{1};
  double west = 0;   ///< The left edge of the first column.
  double south = 0;  ///< The lower edge of the last row.
  double cell_width = 1;
  double cell_height = 1;

  /// Whether x is a longitude and y a latitude, in degrees. Longitudes then repeat every 360.
  bool geographic = false;
};

/// A value for each cell of a grid, in the lattice's order. NaN marks a gap.
struct Raster {
  RasterGrid grid{};
  Vector values{};

  /// Empty, or the known standard deviation of each cell's error. It is ignored in gaps.
  Vector error_sd{};
};

/// Values at scattered points. A station whose value is NaN is ignored.
struct Stations {
  Vector x{};  ///< Rising to the east.
  Vector y{};  ///< Rising to the north, in the units of x.
  Vector values{};
  Vector error_sd{};  ///< As in Raster.

  bool geographic = false;  ///< As in RasterGrid.

  /// Empty, or each of FillOptions::covariates at the stations. For a NaN or an empty vector, the
  /// covariate's grid is interpolated.
  std::vector<Vector> covariates{};

  /// Empty, or each station's date or group, for the caller to choose by. fill() uses all.
  std::vector<std::string> groups{};

  /// Empty, or each station's line in its file, by which notes name it.
  std::vector<Index> lines{};
  /// What the reader left out or noticed, a sentence each. fill() passes them on.
  std::vector<std::string> notes{};
};

/// Places at which to predict, in the coordinates of the grid.
struct Points {
  Vector x{};
  Vector y{};
  std::vector<Vector> covariates{};  ///< As in Stations.
};

/// A grid of square cells that covers the stations, across the dateline if that is shorter. Without
/// a `cell_size`, it takes a round one that gives 25 to 100 cells for each station, and 100 to 500
/// along the longer side. Throws InvalidInput if there is no station, a coordinate is not finite,
/// or the grid would be too large.
DUALFIELD_EXPORT RasterGrid grid_around(const Stations& stations,
                                        std::optional<double> cell_size = std::nullopt);

}  // namespace dualfield
