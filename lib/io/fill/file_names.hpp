#pragma once

#include <array>

#include "dualfield/io/spatial_files.hpp"

namespace dualfield::io {

constexpr std::array map_names{"mean", "sd", "predictive_sd"};
constexpr std::array interval_names{"predictive_lower", "predictive_upper"};
constexpr const char* points_name = "points.csv";

inline const char* ending_of(RasterFormat format) {
  return std::array{".csv", ".asc", ".npy", ".tif", ".nc"}.at(static_cast<std::size_t>(format));
}

}  // namespace dualfield::io
