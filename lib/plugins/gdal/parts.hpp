#pragma once

#include <gdal.h>
#include <ogr_srs_api.h>

#include <memory>
#include <stdexcept>

#include "plugins/gdal.hpp"

namespace dualfield::plugins {

using Dataset = std::unique_ptr<void, decltype([](GDALDatasetH dataset) { GDALClose(dataset); })>;

/// With GDAL's last message, if it has one.
[[noreturn]] void fail(const std::string& what);

inline const char* name_of(Driver driver) { return driver == Driver::geotiff ? "GTiff" : "netCDF"; }

/// Only well-known text is taken, so that none can name a file or a URL. x runs east.
class ReferenceSystem {
 public:
  explicit ReferenceSystem(std::string projection);
  explicit ReferenceSystem(int epsg_code);

  [[nodiscard]] OGRSpatialReferenceH get() const { return system_.get(); }

 private:
  std::unique_ptr<void, decltype(&OSRRelease)> system_{OSRNewSpatialReference(nullptr), OSRRelease};
};
std::string text_of(OGRSpatialReferenceH system, const char* format = "FORMAT=WKT2_2018");

BandLayout read_band(const std::string& path, Driver driver, const BandChoice& choice,
                     const std::function<double*(double)>& storage);
void write_band(const std::string& path, Driver driver, const BandLayout& layout,
                const double* values);

/// Refuses a NetCDF-4 file with links to other files, or with values that lie in them.
void check_self_contained(const std::string& path);

/// Refuses a variable whose cells GDAL would misplace, and tells whether its axes are in degrees.
void check_axes(const std::string& path, BandLayout& layout);
/// GDAL calls the axes of any grid without a projection longitude and latitude.
void rename_plane_axes(const std::string& path);

}  // namespace dualfield::plugins
