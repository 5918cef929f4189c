#include <cpl_conv.h>
#include <cpl_string.h>

#include <cmath>
#include <filesystem>
#include <vector>

#include "plugins/gdal/parts.hpp"

namespace dualfield::plugins {
namespace {

// GDAL looks for no other file beside this one than those it is told of. An overview or a mask
// could be of any format.
Dataset open(const std::string& name, const std::filesystem::path& path, Driver driver) {
  CPLStringList siblings;
  siblings.AddString(path.filename().c_str());
  for (const auto& sidecar : {std::filesystem::path(path.string() + ".aux.xml"),
                              std::filesystem::path(path).replace_extension(".tfw"),
                              std::filesystem::path(path).replace_extension(".wld")}) {
    if (std::error_code missing; std::filesystem::is_regular_file(sidecar, missing))
      siblings.AddString(sidecar.filename().c_str());
  }
  const std::array<const char*, 2> drivers{name_of(driver)};
  const std::array<const char*, 2> options{
      driver == Driver::netcdf ? "IGNORE_XY_AXIS_NAME_CHECKS=YES" : nullptr};
  Dataset dataset(GDALOpenEx(name.c_str(), GDAL_OF_RASTER | GDAL_OF_VERBOSE_ERROR, drivers.data(),
                             options.data(), siblings.List()));
  if (!dataset) fail("GDAL cannot open it as a grid");
  return dataset;
}

std::string item_of(GDALMajorObjectH object, const char* key, const char* domain = nullptr) {
  const char* const value = GDALGetMetadataItem(object, key, domain);
  return value != nullptr ? value : "";
}

// A variable is opened by the name that GDAL lists for it, and never by a user's text.
Dataset open_variable(const std::string& path, Driver driver, const std::string& variable) {
  Dataset file = open(path, path, driver);
  std::string names;
  if (GDALGetRasterCount(file.get()) > 0) {
    names = item_of(GDALGetRasterBand(file.get(), 1), "NETCDF_VARNAME");
    if (variable.empty() || variable == names) return file;
  }
  for (int index = 1; driver == Driver::netcdf; ++index) {
    const std::string listed =
        CSLFetchNameValueDef(GDALGetMetadata(file.get(), "SUBDATASETS"),
                             ("SUBDATASET_" + std::to_string(index) + "_NAME").c_str(), "");
    if (listed.empty()) break;
    const std::string name = listed.substr(listed.rfind("\":") + 2);
    if (name == variable) return open(listed, path, driver);
    if (index <= 30) names += (names.empty() ? "" : ", ") + name;
  }
  if (names.empty())
    throw std::runtime_error(variable.empty() ? "it holds no grid"
                                              : "it has no variables to choose from");
  throw std::runtime_error("choose one of its variables (--variable): " + names);
}

GDALRasterBandH chosen_band(GDALDatasetH dataset, int band) {
  int count = GDALGetRasterCount(dataset);
  if (count > 1 &&
      GDALGetRasterColorInterpretation(GDALGetRasterBand(dataset, count)) == GCI_AlphaBand)
    --count;
  if (count == 0) throw std::runtime_error("it holds no grid");
  if (band < 0 || band > count || (band == 0 && count > 1))
    throw std::runtime_error("it has " + std::to_string(count) + (count > 1 ? " bands" : " band") +
                             ". Choose one, counting from 1 (--band)");
  return GDALGetRasterBand(dataset, std::max(band, 1));
}

BandLayout layout_of(GDALDatasetH dataset, GDALRasterBandH band) {
  BandLayout layout{GDALGetRasterYSize(dataset), GDALGetRasterXSize(dataset)};
  std::array<double, 6> transform{};
  const bool placed = GDALGetGeoTransform(dataset, transform.data()) == CE_None &&
                      transform != std::array<double, 6>{0, 1, 0, 0, 0, 1};
  if (placed) layout.geotransform = transform;
  const bool is_curved = !placed && (GDALGetGCPCount(dataset) > 0 ||
                                     GDALGetMetadata(dataset, "GEOLOCATION") != nullptr ||
                                     GDALGetMetadata(dataset, "RPC") != nullptr);
  if (is_curved || (placed && (transform[2] != 0 || transform[4] != 0)))
    throw std::runtime_error(
        "its cells are rotated, or do not lie on an even grid. Resample it first, as gdalwarp "
        "does");
  if (OGRSpatialReferenceH system = GDALGetSpatialRef(dataset)) {
    layout.projection = text_of(system);
    layout.geographic = placed && OSRIsGeographic(system) != 0 &&
                        std::abs(OSRGetAngularUnits(system, nullptr) * 180 / M_PI - 1) < 1e-6;
  }
  layout.values_at_points = item_of(dataset, GDALMD_AREA_OR_POINT) == GDALMD_AOP_POINT;
  layout.name = item_of(band, "NETCDF_VARNAME");
  if (layout.name.empty()) layout.name = GDALGetDescription(band);
  layout.unit = GDALGetRasterUnitType(band);
  return layout;
}

void read_values(GDALRasterBandH band, const BandLayout& layout, std::span<double> values) {
  const auto read_into = [&](GDALRasterBandH source, void* cells, GDALDataType type) {
    if (GDALRasterIO(source, GF_Read, 0, 0, layout.columns, layout.rows, cells, layout.columns,
                     layout.rows, type, 0, 0) != CE_None)
      fail("its values cannot be read");
  };
  if (GDALDataTypeIsComplex(GDALGetRasterDataType(band)) != 0)
    throw std::runtime_error("its values are complex");
  read_into(band, values.data(), GDT_Float64);
  std::vector<unsigned char> valid(values.size());
  read_into(GDALGetMaskBand(band), valid.data(), GDT_Byte);
  // GDAL's mask heeds only one of a file's ways to mark a gap.
  int has_nodata = 0;
  const double nodata = GDALGetRasterNoDataValue(band, &has_nodata);
  const std::string missing = item_of(band, "missing_value");
  const bool is_single = GDALGetRasterDataType(band) == GDT_Float32;
  const auto as_stored = [&](double mark) {
    return is_single ? GDALAdjustValueToDataType(GDT_Float32, mark, nullptr, nullptr) : mark;
  };
  const std::array marks{
      has_nodata != 0 ? as_stored(nodata) : NAN,
      missing.empty() || missing[0] == '{' ? NAN : as_stored(CPLAtof(missing.c_str()))};
  // Before version 3.7, GDAL gives signed bytes as unsigned ones.
  const bool is_signed_byte = GDALGetRasterDataType(band) == GDT_Byte &&
                              item_of(band, "PIXELTYPE", "IMAGE_STRUCTURE") == "SIGNEDBYTE";
  const double scale = GDALGetRasterScale(band, nullptr);
  const double offset = GDALGetRasterOffset(band, nullptr);
  for (std::size_t cell = 0; cell < values.size(); ++cell) {
    const double stored = is_signed_byte && values[cell] > 127 ? values[cell] - 256 : values[cell];
    values[cell] = valid[cell] == 0 || stored == marks[0] || stored == marks[1]
                       ? NAN
                       : stored * scale + offset;
  }
}

}  // namespace

BandLayout read_band(const std::string& path, Driver driver, const BandChoice& choice,
                     const std::function<double*(double)>& storage) {
  if (driver == Driver::netcdf) check_self_contained(path);
  const Dataset dataset = open_variable(path, driver, choice.variable);
  GDALRasterBandH band = chosen_band(dataset.get(), choice.band);
  BandLayout layout = layout_of(dataset.get(), band);
  double* const values = storage(static_cast<double>(layout.rows) * layout.columns);
  if (driver == Driver::netcdf) check_axes(path, layout);
  read_values(band, layout, {values, static_cast<std::size_t>(layout.rows) * layout.columns});
  return layout;
}

}  // namespace dualfield::plugins
