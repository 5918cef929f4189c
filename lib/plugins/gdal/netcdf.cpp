// What GDAL does not tell about a NetCDF file.

#include <hdf5.h>
#include <netcdf.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "plugins/gdal/parts.hpp"

namespace dualfield::plugins {
namespace {

// Hard links stay in the file, and so do soft ones if no link leaves it.
herr_t finds_other_file(hid_t group, const char* name, const H5L_info_t* link, void* /*unused*/) {
  if (link->type != H5L_TYPE_HARD) return link->type == H5L_TYPE_SOFT ? 0 : 1;
  const hid_t object = H5Oopen(group, name, H5P_DEFAULT);
  if (object < 0) return -1;
  bool found = false;
  if (H5Iget_type(object) == H5I_DATASET) {
    const hid_t properties = H5Dget_create_plist(object);
    found = H5Pget_external_count(properties) != 0 || H5Pget_layout(properties) == H5D_VIRTUAL;
    H5Pclose(properties);
  }
  H5Oclose(object);
  return found ? 1 : 0;
}

void check_status(int status) {
  if (status != NC_NOERR) throw std::runtime_error(nc_strerror(status));
}

class NetcdfFile {
 public:
  NetcdfFile(const std::string& path, int mode) { check_status(nc_open(path.c_str(), mode, &id_)); }
  ~NetcdfFile() { nc_close(id_); }
  NetcdfFile(const NetcdfFile&) = delete;
  NetcdfFile& operator=(const NetcdfFile&) = delete;

  [[nodiscard]] int id() const { return id_; }

 private:
  int id_ = -1;
};

struct Coordinates {
  Coordinates(int file, int dimension) {
    std::array<char, NC_MAX_NAME + 1> letters{};
    std::size_t length = 0;
    check_status(nc_inq_dim(file, dimension, letters.data(), &length));
    name = letters.data();
    int variable = 0;
    int rank = 0;
    int own_dimension = -1;
    if (nc_inq_varid(file, name.c_str(), &variable) != NC_NOERR ||
        nc_inq_varndims(file, variable, &rank) != NC_NOERR || rank != 1)
      return;
    if (nc_inq_vardimid(file, variable, &own_dimension) != NC_NOERR || own_dimension != dimension)
      return;
    values.resize(length);
    if (nc_get_var_double(file, variable, values.data()) != NC_NOERR) values.clear();
    if (nc_inq_attlen(file, variable, "units", &length) != NC_NOERR) return;
    unit.resize(length);
    nc_get_att_text(file, variable, "units", unit.data());
  }

  [[nodiscard]] bool is_longitude() const {
    return is_angle("Ee") || name == "lon" || name == "longitude";
  }
  [[nodiscard]] bool is_latitude() const {
    return is_angle("Nn") || name == "lat" || name == "latitude";
  }

  // To a tenth of a cell, which passes the Gaussian latitudes of climate models.
  [[nodiscard]] bool is_even() const {
    if (values.size() < 2) return true;
    const double step = (values.back() - values.front()) / static_cast<double>(values.size() - 1);
    double expected = values.front() - step;
    return std::ranges::all_of(values, [&](double value) {
      return std::abs(value - (expected += step)) <= 0.1 * std::abs(step);
    });
  }

  std::string name;
  std::string unit;
  std::vector<double> values;

 private:
  // Such as degrees_east, degree_E or degreesE.
  [[nodiscard]] bool is_angle(std::string_view initials) const {
    const std::size_t direction = unit.find_first_not_of("s_", 6);
    return unit.starts_with("degree") && direction != std::string::npos &&
           initials.find(unit[direction]) != std::string_view::npos;
  }
};

}  // namespace

void check_self_contained(const std::string& path) {
  hid_t file = -1;
  herr_t found = -1;
  H5E_BEGIN_TRY {
    if (H5Fis_hdf5(path.c_str()) <= 0) {
      found = 0;
    } else if (file = H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT); file >= 0) {
      found = H5Lvisit(file, H5_INDEX_NAME, H5_ITER_NATIVE, finds_other_file, nullptr);
      H5Fclose(file);
    }
  }
  H5E_END_TRY
  if (found < 0) throw std::runtime_error("the file is damaged or cut short");
  if (found > 0) throw std::runtime_error("it points at other files, which are not followed");
}

void check_axes(const std::string& path, BandLayout& layout) {
  const NetcdfFile file(path, NC_NOWRITE);
  int variable = 0;
  int rank = 0;
  if (nc_inq_varid(file.id(), layout.name.c_str(), &variable) != NC_NOERR)
    throw std::runtime_error("its variable lies in a group, and those are not read");
  check_status(nc_inq_varndims(file.id(), variable, &rank));
  if (rank < 2) throw std::runtime_error("its variable has one dimension, and is no grid");
  std::vector<int> dimensions(rank);
  check_status(nc_inq_vardimid(file.id(), variable, dimensions.data()));
  const Coordinates across(file.id(), dimensions[rank - 1]);
  const Coordinates down(file.id(), dimensions[rank - 2]);
  if (across.is_latitude() || across.name == "y" || across.name == "time" || down.is_longitude() ||
      down.name == "x" || down.name == "time")
    throw std::runtime_error("its last dimensions are " + down.name + " and " + across.name +
                             ". Put y and x there, in that order");
  const bool has_coordinates = across.values.size() > 1 && down.values.size() > 1;
  if (!across.is_even() || !down.is_even() || (has_coordinates && !layout.geotransform))
    throw std::runtime_error(
        "its coordinates are not evenly spaced. Resample it first, or give it as a table of "
        "stations");
  if (layout.projection.empty())
    layout.geographic = has_coordinates && across.is_longitude() && down.is_latitude();
}

void rename_plane_axes(const std::string& path) {
  const NetcdfFile file(path, NC_WRITE);
  check_status(nc_redef(file.id()));
  for (const auto& [before, after] : {std::pair{"lon", "x"}, {"lat", "y"}}) {
    int id = 0;
    if (nc_inq_dimid(file.id(), before, &id) == NC_NOERR)
      check_status(nc_rename_dim(file.id(), id, after));
    if (nc_inq_varid(file.id(), before, &id) != NC_NOERR) continue;
    check_status(nc_rename_var(file.id(), id, after));
    for (const char* const attribute : {"units", "long_name"}) nc_del_att(file.id(), id, attribute);
    const std::string role = std::string("projection_") + after + "_coordinate";
    check_status(nc_put_att_text(file.id(), id, "standard_name", role.size(), role.c_str()));
  }
  check_status(nc_enddef(file.id()));
  check_status(nc_sync(file.id()));
}

}  // namespace dualfield::plugins
