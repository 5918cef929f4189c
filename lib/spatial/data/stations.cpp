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

// The x of the observed stations. Longitudes are moved by whole turns to one side of their widest
// gap, if that brings them closer.
Vector eastings_of(const Stations& stations, const std::vector<Index>& observed) {
  Vector x = stations.x(observed);
  if (!stations.geographic || x.size() == 0) return x;
  Vector around = x.array() - 360 * (x.array() / 360).floor();
  std::ranges::sort(around);
  double first = around[0];
  double widest = first + 360 - around[x.size() - 1];
  for (Index index = 1; index < x.size(); ++index) {
    if (around[index] - around[index - 1] <= widest) continue;
    widest = around[index] - around[index - 1];
    first = around[index];
  }
  if (x.maxCoeff() - x.minCoeff() < 360 - widest + std::max(1e-6, std::min(widest / 2, 20.0)))
    return x;
  const double west = first - widest / 2 - (first > 180 ? 360 : 0);
  return x.array() - 360 * ((x.array() - west) / 360).floor();
}

// Stations all round the world get a whole turn of columns, and no row passes a pole.
void fit_on_globe(RasterGrid& grid) {
  const double size = grid.cell_width;
  const auto rows = static_cast<double>(grid.lattice.extents()[0]);
  const auto columns = static_cast<double>(grid.lattice.extents()[1]);
  const double turn = std::ceil(360 / size - 1e-6);
  const double north = std::min(grid.south + rows * size, 90.0);
  const double kept = std::clamp(std::ceil((north - std::max(grid.south, -90.0)) / size - 1e-6),
                                 1.0, std::max(1.0, std::floor(180 / size + 0.5)));
  if (north == 90) grid.south = north - kept * size;
  grid.south = std::max(grid.south, -90.0);
  grid.lattice =
      Lattice{static_cast<Index>(kept), static_cast<Index>(columns > 0.9 * turn ? turn : columns)};
}

}  // namespace

void check_count(const Vector& values, Index count, std::string_view name, std::string_view item) {
  if (values.size() == count) return;
  throw InvalidInput(text(name, " has ", values.size(), " values for ", count, " ", item, "s"));
}

void check_coordinates(const Stations& stations, bool on_sphere) {
  check_count(stations.x, stations.values.size(), "x", "station");
  check_count(stations.y, stations.values.size(), "y", "station");
  for (Index station = 0; station < stations.values.size(); ++station) {
    if (std::isnan(stations.values[station])) continue;
    const auto refuse = [&](const char* fault) {
      throw InvalidInput(text(row_name("station", station), " has ", fault), station);
    };
    if (!std::isfinite(stations.x[station]) || !std::isfinite(stations.y[station]))
      refuse("a coordinate that is not finite");
    if (on_sphere && std::abs(stations.y[station]) > 90) refuse("a latitude beyond a pole");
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
    rows.push_back(static_cast<int>(index));
    if (has_lines) lines.push_back(static_cast<int>(stations.lines[index]));
  }
  const char* const plural = indices.size() == 1 ? " " : "s ";
  return has_lines
             ? text("row", plural, short_list(rows, 1), " (line", plural, short_list(lines), ")")
             : text("station", plural, short_list(rows, shown_row(0)), from_one());
}

}  // namespace spatial

// The bulk is the box that leaves out a tenth of the stations on each side.
std::vector<Index> far_stations(const Stations& stations) {
  spatial::check_coordinates(stations);
  const std::vector<Index> known = spatial::observed_stations(stations);
  const std::size_t most = known.size() / 10;
  if (most == 0) return {};
  Eigen::Array2Xd places(2, known.size());
  places << spatial::eastings_of(stations, known).transpose(), stations.y(known).transpose();
  const auto corner = [&](double share) {
    const auto along = [&](int axis) {
      return spatial::quantile({places.row(axis).begin(), places.row(axis).end()}, share);
    };
    return Eigen::Array2d(along(0), along(1));
  };
  const Eigen::Array2d low = corner(0.1);
  const Eigen::Array2d high = corner(0.9);
  const double reach = 2.5 * (high - low).maxCoeff();
  std::vector<Index> far;
  for (Index index = 0; index < places.cols(); ++index) {
    if ((low - places.col(index)).max(places.col(index) - high).maxCoeff() > reach)
      far.push_back(known[index]);
  }
  if (far.size() > most || reach == 0) far.clear();
  return far;
}

RasterGrid grid_around(const Stations& stations, std::optional<double> cell_size) {
  spatial::check_coordinates(stations);
  const std::vector<Index> known = spatial::observed_stations(stations);
  if (known.empty()) throw InvalidInput("there is no observation: no station has a value");
  const Vector x = spatial::eastings_of(stations, known);
  const Eigen::Array2d low(x.minCoeff(), stations.y(known).minCoeff());
  const Eigen::Array2d high(x.maxCoeff(), stations.y(known).maxCoeff());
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
  RasterGrid grid{Lattice{static_cast<Index>(counts[1]), static_cast<Index>(counts[0])},
                  first[0] * *cell_size,
                  first[1] * *cell_size,
                  *cell_size,
                  *cell_size,
                  stations.geographic};
  if (grid.geographic) spatial::fit_on_globe(grid);
  return grid;
}

}  // namespace dualfield
