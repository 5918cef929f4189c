#pragma once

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
};

/// What it takes to write a grid as another was stored.
struct RasterEncoding {
  RasterFormat format = RasterFormat::csv;
  std::string projection{};  ///< The text of the .prj file beside an ESRI grid, if any.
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
};

/// Reads a table with a row for each station. Other columns may hold anything. A row without a
/// coordinate gets a NaN value, and a note.
DUALFIELD_EXPORT Stations read_stations(const std::filesystem::path& path,
                                        const StationColumns& columns);

/// Writes digits that read back to the same doubles. Throws InvalidInput if the values do not
/// match the grid, one is infinite, or the format cannot hold the grid.
DUALFIELD_EXPORT void write_raster(const std::filesystem::path& path, const RasterGrid& grid,
                                   const VectorView& values, RasterFormat format);

/// A PNG map with a colour scale, and with gaps in grey. A chain is drawn as a curve, and a volume
/// as up to 16 of its layers. Throws as write_raster() does.
DUALFIELD_EXPORT void write_picture(const std::filesystem::path& path, const RasterGrid& grid,
                                    const VectorView& values);

/// Writes mean, sd and predictive_sd, each as a raster and a picture, and any interval and sample_1
/// and so on as rasters, and any cross_validation.csv. Makes the folder if need be. No earlier file
/// is replaced until all are on the disk.
DUALFIELD_EXPORT void write_fill(const std::filesystem::path& folder, const FillResult& result,
                                 const RasterEncoding& encoding = {});

/// The same, and then removes the files of earlier fills that it has not replaced, apart from
/// `inputs`. Those are known by a whole set of three maps in one format, so a lone file of such a
/// name stays.
DUALFIELD_EXPORT void replace_fill(const std::filesystem::path& folder, const FillResult& result,
                                   const RasterEncoding& encoding = {},
                                   const std::vector<std::filesystem::path>& inputs = {});

}  // namespace dualfield
