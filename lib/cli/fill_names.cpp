// What the names of grids, covariates and coordinate systems stand for.

#include "cli/fill.hpp"

namespace dualfield::cli {
namespace {

bool is_there(const std::string& path) {
  std::error_code unknown;
  return std::filesystem::exists(path, unknown);
}

}  // namespace

GridName::GridName(const std::string& name) : path(name) {
  std::vector<std::string> choices;
  while (!is_there(path) && choices.size() < 2 && path.find(':') != std::string::npos) {
    choices.push_back(path.substr(path.rfind(':') + 1));
    path.erase(path.rfind(':'));
  }
  if (!is_there(path)) {
    path = name;
    return;
  }
  for (const std::string& choice : choices) {
    const std::optional<int> number = parse_number<int>(choice);
    band = number.value_or(band);
    if (!number) variable = choice;
  }
}

RasterFile GridName::read(RasterReadOptions options) const {
  if (!variable.empty()) options.variable = variable;
  if (band != 0) options.band = band;
  return read_raster(path, options);
}

// A name that is no file, but looks like one, is reported as a missing file.
CovariateName::CovariateName(const std::string& name, bool of_stations) {
  const std::size_t sign = name.find('=');
  const std::string ending = std::filesystem::path(name).extension();
  constexpr std::array<std::string_view, 10> endings{".asc",  ".csv", ".txt", ".npy", ".tif",
                                                     ".tiff", ".nc",  ".grd", ".gz",  ".xz"};
  if (of_stations && !is_there(GridName(name).path) && sign != std::string::npos &&
      name.find("://") > sign) {
    column = name.substr(0, sign);
    grid = name.substr(sign + 1);
  } else if (!of_stations || is_there(GridName(name).path) ||
             name.find("://") != std::string::npos || std::ranges::count(endings, ending) > 0) {
    grid = name;
  } else {
    column = name;
  }
}

std::string given_projection(const FillRequest& request, const std::string& own) {
  if (!request.epsg_code) return own;
  std::string given = epsg_projection(*request.epsg_code);
  if (!is_same_projection(given, own))
    throw InvalidInput(request.input +
                       ": it has a coordinate system of its own, which is not that of --crs");
  return own.empty() ? given : own;
}

std::string projection_towards(const std::string& own, bool geographic, const std::string& other) {
  return own.empty() && geographic && is_projected(other) ? epsg_projection(4326) : own;
}

}  // namespace dualfield::cli
