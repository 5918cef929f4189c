#pragma once

#include <string>

#include "dualfield/export.hpp"
#include "dualfield/io/spatial_files.hpp"

/// Coordinate systems, and grids on other grids. A projection is well-known text, as in a .prj
/// file. An empty one is taken to be the same as any other. What needs GDAL loads it, and throws
/// FileError if that fails.
namespace dualfield {

DUALFIELD_EXPORT std::string epsg_projection(int code);

/// Whether its coordinates are longitudes and latitudes.
DUALFIELD_EXPORT bool is_geographic(const std::string& projection);
/// Whether it is well-known text for the plane of a map projection.
DUALFIELD_EXPORT bool is_projected(const std::string& projection);
DUALFIELD_EXPORT bool is_same_projection(const std::string& one, const std::string& other);

/// x runs east in both. A point that has no image becomes NaN. Throws InvalidInput if the sizes
/// differ.
DUALFIELD_EXPORT void reproject(Vector& x, Vector& y, const std::string& from,
                                const std::string& to);

enum class Resampling {
  bilinear,  ///< Onto larger cells, its mean over each.
  nearest,
};

/// A plane raster's values at some points, or NaN in its gaps and beyond its edge.
DUALFIELD_EXPORT Vector sample_raster(const RasterFile& source, Vector x, Vector y,
                                      const std::string& projection = {},
                                      Resampling resampling = Resampling::bilinear);

/// The same for each cell of a plane grid.
DUALFIELD_EXPORT Vector resample(const RasterFile& source, const RasterGrid& grid,
                                 const std::string& projection = {},
                                 Resampling resampling = Resampling::bilinear);

}  // namespace dualfield
