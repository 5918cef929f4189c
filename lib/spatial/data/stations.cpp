#include "spatial/data/stations.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "dualfield/spatial/screening.hpp"
#include "spatial/data/quantile.hpp"
#include "support/checks.hpp"

namespace dualfield {
namespace spatial {
namespace {

// The next number at or above of the form 1, 2, 2.5 or 5 times a power of ten.
double round_size(double size) {
  const double power = std::pow(10, std::floor(std::log10(size)));
  for (const double step : {1.0, 2.0, 2.5, 5.0}) {
    if (step * power >= size) return step * power;
  }
  return 10 * power;
}

}  // namespace

void check_count(const Vector& values, Index count, std::string_view name, std::string_view item) {
  if (values.size() == count) return;
  throw InvalidInput(text(name, " has ", values.size(), " values for ", count, " ", item, "s"));
}

void check_coordinates(const Stations& stations) {
  check_count(stations.x, stations.values.size(), "x", "station");
  check_count(stations.y, stations.values.size(), "y", "station");
  for (Index station = 0; station < stations.values.size(); ++station) {
    if (std::isnan(stations.values[station])) continue;
    if (std::isfinite(stations.x[station]) && std::isfinite(stations.y[station])) continue;
    throw InvalidInput(
        text("station ", station + 1, " (counting from 1) has a coordinate that is not finite"),
        station);
  }
}

std::vector<Index> observed_stations(const Stations& stations) {
  std::vector<Index> observed;
  for (Index station = 0; station < stations.values.size(); ++station) {
    if (!std::isnan(stations.values[station])) observed.push_back(station);
  }
  return observed;
}

std::string station_list(const Stations& stations, std::span<const Index> indices) {
  const bool has_lines = std::ssize(stations.lines) == stations.values.size();
  std::vector<int> rows;
  std::vector<int> lines;
  for (const Index index : indices) {
    rows.push_back(static_cast<int>(index + 1));
    if (has_lines) lines.push_back(static_cast<int>(stations.lines[index]));
  }
  const char* const plural = indices.size() == 1 ? " " : "s ";
  return has_lines ? text("row", plural, short_list(rows), " (line", plural, short_list(lines), ")")
                   : text("station", plural, short_list(rows), " (counting from 1)");
}

}  // namespace spatial

// The bulk is the box that leaves out a tenth of the stations on each side.
std::vector<Index> far_stations(const Stations& stations) {
  spatial::check_coordinates(stations);
  std::vector<Index> far = spatial::observed_stations(stations);
  const std::size_t most = far.size() / 10;
  if (most == 0) return {};
  const auto corner = [&](double share) {
    const auto along = [&](const Vector& all) {
      const Vector observed = all(far);
      return spatial::quantile({observed.begin(), observed.end()}, share);
    };
    return Eigen::Array2d(along(stations.x), along(stations.y));
  };
  const Eigen::Array2d low = corner(0.1);
  const Eigen::Array2d high = corner(0.9);
  const double reach = 2.5 * (high - low).maxCoeff();
  std::erase_if(far, [&](Index station) {
    const Eigen::Array2d place(stations.x[station], stations.y[station]);
    return (low - place).max(place - high).maxCoeff() <= reach;
  });
  if (far.size() > most || reach == 0) far.clear();
  return far;
}

RasterGrid grid_around(const Stations& stations, std::optional<double> cell_size) {
  spatial::check_coordinates(stations);
  const std::vector<Index> known = spatial::observed_stations(stations);
  if (known.empty()) throw InvalidInput("there is no observation: no station has a value");
  const Eigen::Array2d low(stations.x(known).minCoeff(), stations.y(known).minCoeff());
  const Eigen::Array2d high(stations.x(known).maxCoeff(), stations.y(known).maxCoeff());
  if (!cell_size) {
    const double span = (high - low).maxCoeff();
    if (span == 0) throw InvalidInput("all stations are at one place, so a grid must be given");
    const double along = std::clamp(5 * std::sqrt(std::ssize(known)), 100.0, 250.0);
    cell_size = spatial::round_size(span / (2 * along));
  }
  check_positive(*cell_size, "the cell size");
  const Eigen::Array2d first = (low / *cell_size).floor();
  const Eigen::Array2d counts = (high / *cell_size).floor() - first + 1;
  if (!(counts.prod() < 0x1p31)) {
    throw InvalidInput(text("a cell size of ", *cell_size, " gives a grid of ", counts[1], " by ",
                            counts[0], " cells, and the limit is 2^31"));
  }
  return {Lattice{static_cast<Index>(counts[1]), static_cast<Index>(counts[0])},
          first[0] * *cell_size, first[1] * *cell_size, *cell_size, *cell_size};
}

}  // namespace dualfield
