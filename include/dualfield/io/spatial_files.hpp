#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/spatial/data.hpp"
#include "dualfield/spatial/fill.hpp"

/// Grids, station tables and maps. Readers take plain, gzip and xz files, and throw FileError with
/// the line at fault. A file is written whole or not at all.
namespace dualfield {

/// The kinds of file that hold a grid.
enum class RasterFormat {
  csv,         ///< A line for each row, with a volume's layers one below another. No georeference.
  esri_ascii,  ///< Two dimensions, with their georeference.
  npy,         ///< NumPy's array, in one to three dimensions. No georeference.
  geotiff,     ///< These two have two dimensions and their georeference. They load GDAL.
  netcdf,
};

/// What it takes to write a grid as another was stored.
struct RasterEncoding {
  RasterFormat format = RasterFormat::csv;
  std::string projection{};  ///< The coordinate system, if any: an ESRI grid's .prj file, or
                             ///< well-known text.

  /// GDAL's six numbers for the place of a GeoTIFF or NetCDF grid, if it has one, and whether a
  /// GeoTIFF's values are of points.
  std::optional<std::array<double, 6>> geotransform{};
  bool values_at_points = false;

  std::string quantity{};  ///< What the values are, if the file says.
  std::string unit{};

  [[nodiscard]] bool has_georeference() const {
    return format == RasterFormat::esri_ascii || geotransform;
  }
};

/// A grid as it was read. Without a georeference, its cells are unit squares from the origin.
struct RasterFile {
  Raster raster;
  RasterEncoding encoding;
  std::vector<std::string> notes{};  ///< What was left out, a sentence each.
};

/// What a file may leave unsaid.
struct RasterReadOptions {
  std::optional<double> nodata{};  ///< A number that marks a gap, besides the format's own marks.

  /// Whether a CSV file's first full row names its columns. A row of words always does, so this is
  /// for a row of numbers. False also keeps a first column that looks like coordinates.
  std::optional<bool> header{};

  /// Of a NetCDF file that has several, and the band, time or level of a file that has several,
  /// counted from 1.
  std::string variable{};
  int band = 0;
};

/// Tells the format from the contents. In text, an empty cell, NA and NaN are gaps. Surfer's text
/// grid is read too, with the encoding of an ESRI grid.
DUALFIELD_EXPORT RasterFile read_raster(const std::filesystem::path& path,
                                        const RasterReadOptions& options = {});

/// What stands for a value under a detection limit, such as <0.5.
enum class BelowLimit { refuse, half, limit, zero, omit };

/// Names in a table's header, in any letter case, or the numbers of columns counted from 1. In a
/// table of three columns whose value is given by its number, the other two are x and y.
struct StationColumns {
  std::string value{};
  std::string x{};         ///< If empty: x, lon, long, longitude or easting.
  std::string y{};         ///< If empty: y, lat, latitude or northing.
  std::string error_sd{};  ///< If empty: none.

  std::optional<double> nodata{};  ///< A value that marks a gap.
  BelowLimit below_limit = BelowLimit::refuse;

  std::vector<std::string>
      covariates{};     ///< For Stations::covariates, where an empty name gives an empty vector.
  std::string group{};  ///< If not empty, for Stations::groups.
};

/// Reads a table with a row for each station. Other columns may hold anything. A row without a
/// coordinate gets a NaN value, and a note.
DUALFIELD_EXPORT Stations read_stations(const std::filesystem::path& path,
                                        const StationColumns& columns);

/// Points, with the rest of their table.
struct PointTable {
  Points points;
  std::string header;             ///< As a line of CSV.
  std::vector<std::string> rows;  ///< Likewise, one for each point.
};

/// Reads a table with a row for each point. Its coordinates have the names given, or else the usual
/// ones, or are the first two of a table without names. It need not have the covariates.
DUALFIELD_EXPORT PointTable read_points(const std::filesystem::path& path,
                                        const StationColumns& columns = {});

/// Writes digits that read back to the same doubles. Throws InvalidInput if the values do not
/// match the grid, one is infinite, or the format cannot hold the grid.
DUALFIELD_EXPORT void write_raster(const std::filesystem::path& path, const RasterGrid& grid,
                                   const VectorView& values, RasterFormat format);

/// The same with a coordinate system, which an ESRI grid gets as a .prj file.
DUALFIELD_EXPORT void write_raster(const std::filesystem::path& path, const RasterGrid& grid,
                                   const VectorView& values, const RasterEncoding& encoding);

/// A PNG map with axes and a colour bar, and with gaps in grey. A chain is drawn as a curve, and a
/// volume as up to 16 of its layers. Throws as write_raster() does.
DUALFIELD_EXPORT void write_picture(const std::filesystem::path& path, const RasterGrid& grid,
                                    const VectorView& values);

/// Writes mean, sd and predictive_sd, each as a raster and a picture, and any interval and sample_1
/// and so on as rasters. Makes the folder if need be. No earlier file is replaced until all are on
/// the disk.
DUALFIELD_EXPORT void write_fill(const std::filesystem::path& folder, const FillResult& result,
                                 const RasterEncoding& encoding = {});

}  // namespace dualfield
