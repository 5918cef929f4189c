#pragma once

#include <span>
#include <string_view>

#include "dualfield/spatial/data.hpp"

namespace dualfield::spatial {

/// These throw InvalidInput: unless there is a value for each item, and unless each station with a
/// value has a place.
void check_count(const Vector& values, Index count, std::string_view name, std::string_view item);
void check_coordinates(const Stations& stations, bool on_sphere = false);

/// Those with a value.
std::vector<Index> observed_stations(const Stations& stations);

/// For a note, such as "rows 3 and 8 (lines 4 and 9)".
std::string station_list(const Stations& stations, std::span<const Index> indices);

}  // namespace dualfield::spatial
