#include <cmath>

#include "plugins/gdal/parts.hpp"

namespace dualfield::plugins {

void write_band(const std::string& path, Driver driver, const BandLayout& layout,
                const double* values) {
  const Dataset memory(GDALCreate(GDALGetDriverByName("MEM"), "", layout.columns, layout.rows, 1,
                                  GDT_Float64, nullptr));
  if (!memory) fail("GDAL cannot hold the grid");
  if (std::optional<std::array<double, 6>> transform = layout.geotransform)
    GDALSetGeoTransform(memory.get(), transform->data());
  if (!layout.projection.empty())
    GDALSetSpatialRef(memory.get(), ReferenceSystem(layout.projection).get());
  if (layout.values_at_points)
    GDALSetMetadataItem(memory.get(), GDALMD_AREA_OR_POINT, GDALMD_AOP_POINT, nullptr);
  GDALRasterBandH band = GDALGetRasterBand(memory.get(), 1);
  GDALSetRasterNoDataValue(band, NAN);
  GDALSetRasterUnitType(band, layout.unit.c_str());
  if (driver == Driver::netcdf) {
    GDALSetMetadataItem(band, "NETCDF_VARNAME", layout.name.c_str(), nullptr);
    GDALSetMetadataItem(band, "long_name", layout.name.c_str(), nullptr);
    if (!layout.unit.empty()) GDALSetMetadataItem(band, "units", layout.unit.c_str(), nullptr);
  } else {
    GDALSetDescription(band, layout.name.c_str());
  }
  // NOLINTNEXTLINE(cppcoreguidelines-pro-type-const-cast): one function both reads and writes.
  if (GDALRasterIO(band, GF_Write, 0, 0, layout.columns, layout.rows, const_cast<double*>(values),
                   layout.columns, layout.rows, GDT_Float64, 0, 0) != CE_None)
    fail("GDAL cannot hold the grid");

  const std::array<const char*, 4> tiff{"COMPRESS=DEFLATE", "PREDICTOR=3", "BIGTIFF=IF_SAFER"};
  const std::array<const char*, 4> netcdf{"FORMAT=NC2", "WRITE_GDAL_HISTORY=NO"};
  CPLErrorReset();
  Dataset file(GDALCreateCopy(GDALGetDriverByName(name_of(driver)), path.c_str(), memory.get(), 1,
                              (driver == Driver::geotiff ? tiff : netcdf).data(), nullptr,
                              nullptr));
  const bool created = file != nullptr;
  file.reset();
  if (!created || CPLGetLastErrorType() >= CE_Failure) fail("GDAL cannot write the grid");
  if (driver == Driver::netcdf && layout.projection.empty() && !layout.geographic)
    rename_plane_axes(path);
}

}  // namespace dualfield::plugins
