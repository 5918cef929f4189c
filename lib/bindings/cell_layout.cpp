#include "bindings/cell_layout.hpp"

#include <cmath>

#include "bindings/results.hpp"

namespace dualfield::bindings {
namespace {

struct Spacing {
  std::optional<double> least;  // Of the centres.
  double step = 0;              // With its sign, or 0 if that is unknown.
};

// Even to a tenth of a cell, which passes months and the Gaussian latitudes of climate models.
Spacing spacing_of(const Argument& given, Index count, bool is_longitude) {
  if (!given.is_given()) return {};
  Vector centres = given.vector();
  if (centres.size() != count || !centres.allFinite())
    throw InvalidInput("each cell needs finite coordinates");
  if (count == 1) return {centres[0]};
  for (Index cell = 1; is_longitude && cell < count; ++cell)
    centres[cell] -= 360 * std::round((centres[cell] - centres[cell - 1]) / 360);
  const double step = (centres[count - 1] - centres[0]) / static_cast<double>(count - 1);
  const Vector even = Vector::LinSpaced(count, centres[0], centres[count - 1]);
  if (!((centres - even).cwiseAbs().maxCoeff() < 0.1 * std::abs(step)))
    throw InvalidInput(
        "the coordinates of the cells are not evenly spaced. Resample the grid first, or give it "
        "as a table of stations");
  return {centres.minCoeff(), step};
}

Vector centres_along(Index count, double first_edge, double side, bool falling) {
  const Vector rising = Vector::LinSpaced(count, first_edge + side / 2,
                                          first_edge + side * (static_cast<double>(count) - 0.5));
  return falling ? Vector(rising.reverse()) : rising;
}

}  // namespace

CellLayout::CellLayout(RasterGrid grid)
    : grid_(std::move(grid)), is_reversed_(grid_.lattice.extents().size()) {}

CellLayout::CellLayout(const Argument& cells, bool geographic)
    : CellLayout({.lattice = Lattice(cells["shape"].counts()), .geographic = geographic}) {
  const std::vector<Index>& extents = grid_.lattice.extents();
  const std::vector<Argument> centres = cells["centres"].items();
  std::array<Spacing, 3> from_last;
  for (std::size_t axis = 0; axis < std::min(centres.size(), extents.size()); ++axis) {
    const std::size_t place = extents.size() - 1 - axis;
    from_last[place] = spacing_of(centres[axis], extents[axis], geographic && place == 0);
    is_reversed_[axis] = place == 0 ? from_last[0].step < 0 : place == 1 && from_last[1].step > 0;
  }
  const auto& [east, north, depth] = from_last;
  double usual = std::max(std::abs(east.step), std::abs(north.step));
  if (usual > 0 && cells["cell_size"].is_given())
    throw InvalidInput("the grid has its own cell size");
  if (usual == 0) usual = cells["cell_size"].is_given() ? cells["cell_size"].real() : 1;
  grid_.cell_width = east.step != 0 ? std::abs(east.step) : usual;
  grid_.cell_height = north.step != 0 ? std::abs(north.step) : usual;
  if (east.least) grid_.west = *east.least - grid_.cell_width / 2;
  if (north.least) grid_.south = *north.least - grid_.cell_height / 2;
}

// A view with the reversed axes read backwards. That leads from either order to the other.
Array CellLayout::turned(Array array) const {
  for (std::size_t axis = 0; axis < is_reversed_.size(); ++axis) {
    if (!is_reversed_[axis]) continue;
    array.data += (array.shape[axis] - 1) * array.strides[axis];
    array.strides[axis] *= -1;
  }
  return array;
}

// Splits the first axis into those of the grid.
Array CellLayout::on_cells(Array flat) const {
  flat.shape.erase(flat.shape.begin());
  flat.strides.erase(flat.strides.begin());
  const std::vector<Index>& extents = grid_.lattice.extents();
  Integer stride = 1;
  for (auto extent = extents.rbegin(); extent != extents.rend(); stride *= *extent++) {
    flat.shape.insert(flat.shape.begin(), *extent);
    flat.strides.insert(flat.strides.begin(), stride);
  }
  return turned(std::move(flat));
}

Vector CellLayout::values_of(const Argument& map) const {
  const Array array = map.array();
  if (array.shape != grid_.lattice.extents())
    map.refuse("has the shape " + shape_text(array.shape) + ", but the grid's is " +
               shape_text(grid_.lattice.extents()));
  return flattened(turned(array));
}

Value CellLayout::map_of(Vector values) const {
  return values.size() > 0 ? Value(on_cells(array_of(std::move(values)))) : Value();
}

Value CellLayout::maps_of(Matrix columns) const {
  return columns.size() > 0 ? Value(on_cells(array_of(std::move(columns)))) : Value();
}

Value CellLayout::eastings() const {
  return array_of(centres_along(grid_.lattice.extents().back(), grid_.west, grid_.cell_width,
                                is_reversed_.back()));
}

Value CellLayout::northings() const {
  if (is_reversed_.size() < 2) return {};
  const std::size_t axis = is_reversed_.size() - 2;
  return array_of(centres_along(grid_.lattice.extents()[axis], grid_.south, grid_.cell_height,
                                !is_reversed_[axis]));
}

}  // namespace dualfield::bindings
