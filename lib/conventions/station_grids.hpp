#pragma once

#include <array>
#include <cmath>

#include "dualfield/errors.hpp"
#include "dualfield/spatial/screening.hpp"

/// The grid that stations get, if none is given.
namespace dualfield::conventions {

/// From its west, south, east and north edges. On the sphere it may cross the dateline.
inline RasterGrid grid_within(const std::array<double, 4>& edges, double cell_size,
                              bool geographic) {
  const auto [west, south, east, north] = edges;
  const auto cells = [&](double length) {
    const double count = std::ceil(length / cell_size - 1e-6);
    if (!(count >= 1 && count < 0x1p31)) {
      throw InvalidInput(
          "--extent must have W < E and S < N, and span under 2^31 cells of --cell-size");
    }
    return static_cast<Index>(count);
  };
  const double turn = geographic && east < west ? 360 : 0;
  return {Lattice{cells(north - south), cells(east + turn - west)},
          west,
          south,
          cell_size,
          cell_size,
          geographic};
}

/// As grid_around(), but a few far stations do not coarsen the cells of all the rest.
inline RasterGrid default_grid(const Stations& stations, std::optional<double> cell_size,
                               std::vector<std::string>& notes) {
  // With a cell size given, a grid around all stations is made up to this size.
  constexpr double most_cells_for_far_stations = 1e6;
  const std::vector<Index> far = far_stations(stations);
  if (far.empty()) return grid_around(stations, cell_size);
  if (cell_size) {
    const RasterGrid rough = grid_around(stations);
    if (static_cast<double>(rough.lattice.node_count()) *
            std::pow(rough.cell_width / *cell_size, 2) <=
        most_cells_for_far_stations)
      return grid_around(stations, cell_size);
  }
  Stations near{stations.x, stations.y, stations.values, {}, stations.geographic};
  near.values(far).setConstant(NAN);
  notes.emplace_back(
      "the map leaves out the places of a few far stations. To cover them, give --extent and "
      "--cell-size");
  return grid_around(near, cell_size);
}

}  // namespace dualfield::conventions
