#include <cpl_conv.h>
#include <gdal_frmts.h>

#include <cmath>
#include <mutex>
#include <vector>

#include "plugins/gdal/parts.hpp"

namespace dualfield::plugins {

void fail(const std::string& what) {
  const std::string cause = CPLGetLastErrorType() >= CE_Failure ? CPLGetLastErrorMsg() : "";
  throw std::runtime_error(cause.empty() ? what : what + ": " + cause);
}

ReferenceSystem::ReferenceSystem(std::string projection) {
  char* start = projection.data();
  if (OSRImportFromWkt(get(), &start) != OGRERR_NONE)
    fail("the coordinate system is not in well-known text");
  OSRSetAxisMappingStrategy(get(), OAMS_TRADITIONAL_GIS_ORDER);
}

ReferenceSystem::ReferenceSystem(int epsg_code) {
  if (OSRImportFromEPSG(get(), epsg_code) != OGRERR_NONE)
    fail("there is no coordinate system EPSG:" + std::to_string(epsg_code));
}

std::string text_of(OGRSpatialReferenceH system, const char* format) {
  char* words = nullptr;
  const std::array<const char*, 2> options{format};
  const OGRErr status = OSRExportToWktEx(system, &words, options.data());
  const std::unique_ptr<char, decltype(&VSIFree)> owner(words, VSIFree);
  if (status != OGRERR_NONE) fail("the coordinate system cannot be written");
  return words;
}

namespace {

// One call at a time, since the NetCDF and HDF5 libraries keep global state. GDAL's messages are
// kept, and not printed.
class Call {
 public:
  Call() {
    CPLPushErrorHandler(CPLQuietErrorHandler);
    CPLErrorReset();
  }
  ~Call() { CPLPopErrorHandler(); }
  Call(const Call&) = delete;
  Call& operator=(const Call&) = delete;

 private:
  static inline std::mutex calls;
  std::scoped_lock<std::mutex> lock_{calls};
};

class GdalPlugin : public Gdal {
 public:
  GdalPlugin() {
    GDALRegister_GTiff();
    GDALRegister_netCDF();
    GDALRegister_MEM();
  }

  BandLayout read(const std::string& path, Driver driver, const BandChoice& choice,
                  const std::function<double*(double)>& storage) const override {
    const Call call;
    return read_band(path, driver, choice, storage);
  }

  void write(const std::string& path, Driver driver, const BandLayout& layout,
             const double* values) const override {
    const Call call;
    write_band(path, driver, layout, values);
  }

  [[nodiscard]] std::string projection_of(int epsg_code) const override {
    const Call call;
    return text_of(ReferenceSystem(epsg_code).get());
  }

  [[nodiscard]] std::string in_esri_form(const std::string& projection) const override {
    const Call call;
    return text_of(ReferenceSystem(projection).get(), "FORMAT=WKT1_ESRI");
  }

  [[nodiscard]] bool are_same(const std::string& one, const std::string& other) const override {
    const Call call;
    const std::array<const char*, 2> options{"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"};
    return OSRIsSameEx(ReferenceSystem(one).get(), ReferenceSystem(other).get(), options.data()) !=
           0;
  }

  void transform(const std::string& from, const std::string& to, std::span<double> x,
                 std::span<double> y) const override {
    const Call call;
    const std::unique_ptr<void, decltype(&OCTDestroyCoordinateTransformation)> transformation(
        OCTNewCoordinateTransformation(ReferenceSystem(from).get(), ReferenceSystem(to).get()),
        OCTDestroyCoordinateTransformation);
    if (!transformation) fail("there is no way between the two coordinate systems");
    std::vector<int> succeeded(x.size(), 0);
    OCTTransformEx(transformation.get(), static_cast<int>(x.size()), x.data(), y.data(), nullptr,
                   succeeded.data());
    for (std::size_t index = 0; index < x.size(); ++index) {
      if (succeeded[index] == 0 || !std::isfinite(x[index] + y[index])) x[index] = y[index] = NAN;
    }
  }
};

}  // namespace
}  // namespace dualfield::plugins

const dualfield::plugins::Gdal* dualfield_gdal() {
  static const dualfield::plugins::GdalPlugin plugin;
  return &plugin;
}
