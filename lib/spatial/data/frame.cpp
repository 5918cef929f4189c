#include "spatial/data/frame.hpp"

#include "graph/connected_parts.hpp"
#include "support/checks.hpp"

namespace dualfield::spatial {
namespace {

Globe globe_of(const RasterGrid& grid, const Extents& cells) {
  if (grid.lattice.extents().size() != 2)
    throw InvalidInput("distances on the sphere need a grid of rows and columns");
  const double lowest = grid.south + grid.cell_height / 2;
  const double highest = lowest + (cells[1] - 1) * grid.cell_height;
  const double slack = 1e-3 * grid.cell_height;
  if (lowest < -90 - slack || highest > 90 + slack || grid.cell_width > 90) {
    throw InvalidInput(text("the grid is not in degrees: its rows run from ", lowest, " to ",
                            highest, ", and its cells are ", grid.cell_width,
                            " wide. Take distances in the plane (--distance plane)"));
  }
  return {degree * highest, degree * grid.cell_height, degree * grid.cell_width,
          std::max(std::cos(degree * (lowest + highest) / 2), 0.01)};
}

}  // namespace

bool Frame::holds(const Position& position) const {
  constexpr double rounding = 1e-6;
  for (int axis = 0; axis < 3; ++axis) {
    if (!(position[axis] >= -0.5 - rounding && position[axis] <= cells[axis] - 0.5 + rounding))
      return false;
  }
  return true;
}

bool Frame::is_masked(const Position& position) const { return masks(cell_at(position, cells)); }

std::array<int, 4> cells_around(const Position& position, const Extents& cells) {
  const auto [depth, row, column] = position;
  return {cell_at({depth, std::floor(row), std::floor(column)}, cells),
          cell_at({depth, std::floor(row), std::ceil(column)}, cells),
          cell_at({depth, std::ceil(row), std::floor(column)}, cells),
          cell_at({depth, std::ceil(row), std::ceil(column)}, cells)};
}

IndexLists parts_of(const Extents& cells, const std::function<bool(int)>& is_chosen, bool is_ring) {
  const graph::Adjacency neighbours = graph::Grid::of(cells).nearest_neighbours();
  graph::ConnectedParts connected(neighbours.size());
  for (int cell = 0; cell < neighbours.size(); ++cell) {
    if (!is_chosen(cell)) continue;
    for (const int other : neighbours[cell]) {
      if (is_chosen(other)) connected.join(cell, other);
    }
    const int last = cell + cells[2] - 1;
    if (is_ring && cell % cells[2] == 0 && is_chosen(last)) connected.join(cell, last);
  }
  const IndexLists members = connected.members();
  IndexLists parts;
  for (int index = 0; index < members.size(); ++index) {
    if (is_chosen(members[index][0])) parts.push_back(members[index]);
  }
  return parts;
}

Frame frame_of(const RasterGrid& grid, bool on_sphere) {
  check_positive(grid.cell_width, "the cell width");
  check_positive(grid.cell_height, "the cell height");
  if (!std::isfinite(grid.west + grid.south)) throw InvalidInput("the grid's corner is not finite");
  Frame frame;
  frame.cells = graph::Grid(grid.lattice).extents();
  double height = frame.cells[1] > 1 ? grid.cell_height : grid.cell_width;
  double width = frame.cells[2] > 1 ? grid.cell_width : height;
  if (on_sphere) {
    const Globe& globe = frame.globe.emplace(globe_of(grid, frame.cells));
    height = earth_radius * globe.row_step;
    width = earth_radius * globe.column_step * globe.cosine;
  }
  frame.unit = width == height ? width : std::sqrt(width) * std::sqrt(height);
  if (!on_sphere) {
    height = grid.cell_height;
    width = grid.cell_width;
  }
  frame.sides = {1, height / frame.unit, width / frame.unit};
  return frame;
}

Position position_in(const RasterGrid& grid, double x, double y) {
  const auto rows = static_cast<double>(grid.lattice.extents()[0]);
  const auto columns = static_cast<double>(grid.lattice.extents()[1]);
  if (grid.geographic) x -= 360 * std::round((x - grid.west - columns * grid.cell_width / 2) / 360);
  return {0, rows - (y - grid.south) / grid.cell_height - 0.5,
          (x - grid.west) / grid.cell_width - 0.5};
}

Embedding::Embedding(const Frame& frame, const std::vector<Position>& observations)
    : sides_(frame.sides), globe_(frame.globe), radius_(earth_radius / frame.unit) {
  if (!globe_) return;
  Position sum{};
  for (const Position& position : observations)
    std::ranges::transform(sum, direction(position), sum.begin(), std::plus<>());
  centre_latitude_ = std::atan2(sum[1], std::hypot(sum[0], sum[2]));
  centre_longitude_ = std::atan2(sum[2], sum[0]);
}

// A unit vector: towards the equator at the centre's longitude, towards the north pole, and east.
Position Embedding::direction(const Position& position) const {
  const double latitude = globe_->latitude(position[1]);
  const double longitude = position[2] * globe_->column_step - centre_longitude_;
  return {std::cos(latitude) * std::cos(longitude), std::sin(latitude),
          std::cos(latitude) * std::sin(longitude)};
}

Position Embedding::operator()(const Position& position) const {
  if (!globe_) return {position[0] * sides_[0], -position[1] * sides_[1], position[2] * sides_[2]};
  const auto [out, polar, east] = direction(position);
  const double cosine = std::cos(centre_latitude_);
  const double sine = std::sin(centre_latitude_);
  return {radius_ * (out * cosine + polar * sine - 1), radius_ * (polar * cosine - out * sine),
          radius_ * east};
}

}  // namespace dualfield::spatial
