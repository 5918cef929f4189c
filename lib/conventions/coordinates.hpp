#pragma once

#include <vector>

#include "conventions/words.hpp"
#include "dualfield/spatial/data.hpp"

/// How the coordinates of a table are known by their names.
namespace dualfield::conventions {

inline std::vector<std::string> names_of_x() {
  return {"x", "lon", "long", "longitude", "easting"};
}
inline std::vector<std::string> names_of_y() { return {"y", "lat", "latitude", "northing"}; }

/// The columns with the first of the names that any has. An exact spelling goes before another
/// case.
inline std::vector<std::size_t> columns_named(const std::vector<std::string>& header,
                                              const std::vector<std::string>& names) {
  std::vector<std::size_t> found;
  for (const std::string& name : names) {
    for (const bool exactly : {true, false}) {
      for (std::size_t column = 0; column < header.size(); ++column) {
        if (exactly ? header[column] == name : lower_case(header[column]) == lower_case(name))
          found.push_back(column);
      }
      if (!found.empty()) return found;
    }
  }
  return found;
}

/// Such as lon, Long, LATDD or station_latitude_deg, but not the along and lateral of a track.
inline bool names_longitude_and_latitude(std::string_view name_of_x, std::string_view name_of_y) {
  const std::string x = lower_case(name_of_x);
  const std::string y = lower_case(name_of_y);
  const std::size_t at = y.rfind("lat");
  if (at == std::string::npos ||
      (x.find("lon") == std::string::npos && x.find("lng") == std::string::npos))
    return false;
  const std::string_view rest = std::string_view(y).substr(at + 3);
  // What makes another word of it, as in lateral or relative.
  return rest.starts_with("itud") || !(rest.starts_with('e') || rest.starts_with('i'));
}

/// Settles whether stations with such names are geographic. A few faulty rows do not make a plane
/// of the sphere: fill() names them.
inline void judge_degrees(Stations& stations) {
  const auto observed = !stations.values.array().isNaN();
  const Index beyond =
      (observed && (stations.y.array().abs() > 90 || stations.x.array().abs() > 360)).count();
  stations.geographic = 10 * beyond <= observed.count();
  if (!stations.geographic)
    stations.notes.emplace_back(
        "the coordinates are named as longitude and latitude but pass their ranges, so they are "
        "taken as points of a plane. If the two are swapped, give --x and --y");
}

}  // namespace dualfield::conventions
