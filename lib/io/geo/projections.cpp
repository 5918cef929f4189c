#include "dualfield/io/projections.hpp"

#include "io/plugins.hpp"
#include "io/tokenizer.hpp"
#include "spatial/data/frame.hpp"
#include "spatial/data/stations.hpp"
#include "support/context.hpp"

namespace dualfield {
namespace {

constexpr int most_samples_along_cell = 16;
constexpr const char* subject = "a coordinate system";

void check_plane(const RasterGrid& grid) {
  if (grid.lattice.extents().size() != 2)
    throw InvalidInput("only a grid of rows and columns can be resampled");
}

// Gaps leave their weights to the other cells.
double bilinear_value(const Raster& raster, const spatial::Extents& cells,
                      const spatial::Position& position) {
  const bool is_ring =
      raster.grid.geographic && std::abs(cells[2] * raster.grid.cell_width - 360) < 1e-3;
  double sum = 0;
  double total = 0;
  for (const double row : {std::floor(position[1]), std::floor(position[1]) + 1}) {
    for (const double column : {std::floor(position[2]), std::floor(position[2]) + 1}) {
      const double value = raster.values[spatial::cell_at(
          {0, row, is_ring ? std::fmod(column + cells[2], cells[2]) : column}, cells)];
      const double weight =
          (1 - std::abs(row - position[1])) * (1 - std::abs(column - position[2]));
      if (std::isnan(value)) continue;
      sum += weight * value;
      total += weight;
    }
  }
  return sum / total;
}

// How many of the source's cells lie along one of the grid's, at its centre.
int cells_along(const RasterFile& source, const RasterGrid& grid, const std::string& projection) {
  const double east =
      grid.west + grid.cell_width * static_cast<double>(grid.lattice.extents()[1]) / 2;
  const double north =
      grid.south + grid.cell_height * static_cast<double>(grid.lattice.extents()[0]) / 2;
  Vector x{{east, east + grid.cell_width}};
  Vector y{{north, north + grid.cell_height}};
  reproject(x, y, projection, source.encoding.projection);
  const double ratio = std::hypot((x[1] - x[0]) / source.raster.grid.cell_width,
                                  (y[1] - y[0]) / source.raster.grid.cell_height) /
                       std::numbers::sqrt2;
  return ratio > 1.5
             ? static_cast<int>(std::lround(std::min<double>(ratio, most_samples_along_cell)))
             : 1;
}

}  // namespace

std::string epsg_projection(int code) {
  return io::blaming(subject, [&] { return io::gdal().projection_of(code); });
}

// A compound system adds heights to one of the others, and an old .prj file has words on lines.
bool is_geographic(const std::string& projection) {
  const std::string words = io::lower_case(projection);
  const auto has = [&](const char* word) { return words.find(word) != std::string::npos; };
  if (words.starts_with("projection")) return has("geographic");
  return (has("geogcs[") || has("geogcrs[")) && !is_projected(words) && !has("\"grad\"");
}

bool is_projected(const std::string& projection) {
  const std::string words = io::lower_case(projection);
  return words.find("projcs[") != std::string::npos || words.find("projcrs[") != std::string::npos;
}

bool is_same_projection(const std::string& one, const std::string& other) {
  // An old .prj file is no well-known text, and so cannot be told from any other.
  const auto is_unknown = [](const std::string& projection) {
    return projection.find('[') == std::string::npos;
  };
  return is_unknown(one) || is_unknown(other) || one == other ||
         io::blaming(subject, [&] { return io::gdal().are_same(one, other); });
}

void reproject(Vector& x, Vector& y, const std::string& from, const std::string& to) {
  spatial::check_count(y, x.size(), "y", "point");
  if (is_same_projection(from, to)) return;
  io::blaming(subject, [&] {
    io::gdal().transform(from, to, std::span(x.data(), x.size()), std::span(y.data(), y.size()));
  });
}

Vector sample_raster(const RasterFile& source, Vector x, Vector y, const std::string& projection,
                     Resampling resampling) {
  const Raster& raster = source.raster;
  check_plane(raster.grid);
  spatial::check_count(raster.values, raster.grid.lattice.node_count(), "the raster", "cell");
  reproject(x, y, projection, source.encoding.projection);
  const spatial::Frame frame = spatial::frame_of(raster.grid, false);
  Vector values(x.size());
  for (Index point = 0; point < x.size(); ++point) {
    checkpoint(point);
    const spatial::Position position = spatial::position_in(raster.grid, x[point], y[point]);
    values[point] =
        frame.holds(position) ? raster.values[spatial::cell_at(position, frame.cells)] : NAN;
    if (resampling == Resampling::bilinear && !std::isnan(values[point]))
      values[point] = bilinear_value(raster, frame.cells, position);
  }
  return values;
}

Vector resample(const RasterFile& source, const RasterGrid& grid, const std::string& projection,
                Resampling resampling) {
  check_plane(grid);
  const Index rows = grid.lattice.extents()[0];
  const Index columns = grid.lattice.extents()[1];
  const int along = resampling == Resampling::nearest ? 1 : cells_along(source, grid, projection);
  Eigen::ArrayXd sums = Eigen::ArrayXd::Zero(rows * columns);
  Eigen::ArrayXd counts = sums;
  for (int part = 0; part < along * along; ++part) {
    const auto [down, across] = std::div(part, along);
    Vector x(sums.size());
    Vector y(sums.size());
    for (Index cell = 0; cell < sums.size(); ++cell) {
      const auto [row, column] = std::div(cell, columns);
      x[cell] =
          grid.west + grid.cell_width * (static_cast<double>(column) + (across + 0.5) / along);
      y[cell] =
          grid.south + grid.cell_height * (static_cast<double>(rows - row) - (down + 0.5) / along);
    }
    const Eigen::ArrayXd values =
        sample_raster(source, std::move(x), std::move(y), projection, resampling);
    sums += values.isNaN().select(0, values);
    counts += (!values.isNaN()).cast<double>();
  }
  return (2 * counts >= along * along).select(sums / counts, NAN);
}

}  // namespace dualfield
