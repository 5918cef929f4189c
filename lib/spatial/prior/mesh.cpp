#include "spatial/prior/mesh.hpp"

#include <algorithm>
#include <cmath>

#include "support/compressed.hpp"
#include "support/context.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

// In steps of the mesh. Wider layers would have elements too thin for double precision.
constexpr double widest_padding = 255;

// Each layer towards stations outside the grid is this much wider than the last. So an element
// there is about a twentieth of its distance from the map.
constexpr double grading = 1.05;

std::vector<double> axis_nodes(const Frame& frame, int axis, double spacing, bool padded) {
  const int length = frame.cells[axis] - 1;
  if (length == 0) return {0};
  const int steps = static_cast<int>(std::ceil(length / spacing));
  // Every layer of a volume is dear, and correlations there fade faster.
  const bool volume = dimension_of(frame.cells) == 3;
  std::vector<double> nodes;
  for (const bool before : {true, false}) {
    const double stations = (before ? frame.reach_before : frame.reach_past)[axis];
    double width = (volume ? 1.5 : 1.0) * length / steps;
    double distance = 0;
    const auto add_layer = [&](double growth) {
      distance += width;
      nodes.push_back(before ? -distance : length + distance);
      width *= growth;
    };
    while (distance < stations) add_layer(grading);
    const double end =
        distance + std::min(longest_side(frame.cells) / (volume ? 3.0 : 1.0) + stations,
                            widest_padding * spacing);
    while (padded && distance < end) add_layer(volume ? 3 : 2);
  }
  for (int step = 0; step <= steps; ++step) nodes.push_back(1.0 * length * step / steps);
  std::ranges::sort(nodes);
  return nodes;
}

std::vector<std::array<int, 3>> offsets_of(Stencil stencil) {
  std::vector<std::array<int, 3>> offsets;
  for (int code = 0; code < 27; ++code) {
    const std::array offset{code / 9 - 1, code / 3 % 3 - 1, code % 3 - 1};
    const int moves = std::abs(offset[0]) + std::abs(offset[1]) + std::abs(offset[2]);
    if (moves <= (stencil == Stencil::point ? 0 : 1) ||
        (stencil == Stencil::diagonals && offset[0] == 0)) {
      offsets.push_back(offset);
    }
  }
  return offsets;
}

// The node at or below a coordinate, and the weight of the next one.
std::pair<int, double> locate(const std::vector<double>& nodes, double coordinate) {
  if (coordinate <= nodes.front()) return {0, 0};
  const auto below = std::ranges::upper_bound(nodes, coordinate) - 1;
  const double share =
      below + 1 == nodes.end() ? 0 : (coordinate - below[0]) / (below[1] - below[0]);
  return {static_cast<int>(below - nodes.begin()), share};
}

}  // namespace

Mesh Mesh::of_cells(const Extents& cells, bool padded) { return of_frame({cells}, 1, padded); }

Mesh Mesh::of_frame(const Frame& frame, double spacing, bool padded) {
  return Mesh({axis_nodes(frame, 0, spacing, padded), axis_nodes(frame, 1, spacing, padded),
               axis_nodes(frame, 2, spacing, padded)});
}

Mesh::Mesh(std::array<std::vector<double>, 3> axes) : axes_(std::move(axes)) {
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<double>& nodes = axes_[axis];
    std::vector<AxisRow>& rows = rows_[axis];
    rows.resize(nodes.size());
    if (nodes.size() == 1) rows[0].mass[1] = 1;
    for (int left = 0; left + 1 < count_of(nodes); ++left) {
      const double width = nodes[left + 1] - nodes[left];
      for (const int side : {0, 1}) {
        AxisRow& row = rows[left + side];
        const int other = 2 - 2 * side;
        const double sign = side == 0 ? 0.5 : -0.5;
        // A node at the end owns as much outside as inside, as the centre of a cell does.
        const bool at_end = left + side == 0 || left + side == count_of(nodes) - 1;
        row.mass[1] += at_end ? width : width / 2;
        row.stiffness[1] += 1 / width;
        row.stiffness[other] = -1 / width;
        row.steps[1] += 1;
        row.steps[other] = -1;
        row.slope[1] -= sign;
        row.slope[other] = sign;
        row.mirror[1] -= sign;
        row.mirror[other] = -sign;
      }
    }
  }
}

Extents Mesh::extents() const {
  return {count_of(axes_[0]), count_of(axes_[1]), count_of(axes_[2])};
}

Lattice Mesh::lattice() const {
  std::vector<Index> sides;
  for (const int side : extents()) {
    if (side > 1) sides.push_back(side);
  }
  return sides.empty() ? Lattice{1} : Lattice(sides);
}

std::vector<Position> Mesh::positions() const {
  std::vector<Position> places;
  places.reserve(node_count());
  for (const double depth : axes_[0]) {
    for (const double row : axes_[1]) {
      for (const double column : axes_[2]) places.push_back({depth, row, column});
    }
  }
  return places;
}

// Visits (column, row, terms) in the order of compressed columns.
template <class Visit>
void Mesh::for_each_entry(Stencil stencil, Visit visit) const {
  const graph::Grid grid = graph::Grid::of(extents());
  const auto offsets = offsets_of(stencil);
  for (int node = 0; node < grid.node_count(); ++node) {
    checkpoint(node);
    const graph::Point at = grid.point(node);
    const AxisRow& a = rows_[0][at[0]];
    const AxisRow& b = rows_[1][at[1]];
    const AxisRow& c = rows_[2][at[2]];
    for (const auto& step : offsets) {
      const int i = step[0] + 1;
      const int j = step[1] + 1;
      const int k = step[2] + 1;
      // A step that leaves the mesh has no element to cross.
      if ((i != 1 && a.stiffness[i] == 0) || (j != 1 && b.stiffness[j] == 0) ||
          (k != 1 && c.stiffness[k] == 0)) {
        continue;
      }
      const double across = stencil == Stencil::diagonals ? a.mass[i] : 0;
      visit(node, node + grid.node(step),
            Terms(a.mass[i] * b.mass[j] * c.mass[k], a.stiffness[i] * b.mass[j] * c.mass[k],
                  a.mass[i] * b.stiffness[j] * c.mass[k], a.mass[i] * b.mass[j] * c.stiffness[k],
                  across * (b.slope[j] * c.mirror[k] + b.mirror[j] * c.slope[k]),
                  across * b.steps[j] * c.steps[k]));
    }
  }
}

Vector Mesh::masses() const {
  Vector masses(node_count());
  for_each_entry(Stencil::point,
                 [&](int node, int /*row*/, const Terms& terms) { masses[node] = terms[0]; });
  return masses;
}

SparseMatrix Mesh::interpolation(std::span<const Position> positions) const {
  const Extents size = extents();
  return sum_by_columns(node_count(), count_of(positions), [&](int column, auto add) {
    const Position& position = positions[column];
    const std::array places{locate(axes_[0], position[0]), locate(axes_[1], position[1]),
                            locate(axes_[2], position[2])};
    for (int corner = 0; corner < 8; ++corner) {
      double weight = 1;
      int node = 0;
      for (int axis = 0; axis < 3; ++axis) {
        const int above = corner >> (2 - axis) & 1;
        weight *= above == 1 ? places[axis].second : 1 - places[axis].second;
        node = node * size[axis] + places[axis].first + above;
      }
      if (weight != 0) add(node, weight);
    }
  });
}

SparseMatrix Mesh::matrix(Stencil stencil, const Terms& weights) const {
  const Index most_entries = node_count() * std::ssize(offsets_of(stencil));
  check_entry_count(most_entries);
  SparseMatrix sum(node_count(), node_count());
  sum.reserve(most_entries);
  for_each_entry(stencil, [&, started = -1](int node, int row, const Terms& terms) mutable {
    if (std::exchange(started, node) != node) sum.startVec(node);
    sum.insertBack(row, node) = terms.dot(weights);
  });
  sum.finalize();
  return sum;
}

Terms Mesh::traces(Stencil stencil, const SparseMatrix& x) const {
  Terms sums = Terms::Zero();
  const double* value = x.valuePtr();
  for_each_entry(stencil,
                 [&](int /*node*/, int /*row*/, const Terms& terms) { sums += *value++ * terms; });
  return sums;
}

Matrix Mesh::apply_terms(Stencil stencil, const Vector& u) const {
  Matrix images = Matrix::Zero(Terms::RowsAtCompileTime, node_count());
  for_each_entry(stencil, [&](int node, int row, const Terms& terms) {
    images.col(node).head<Terms::RowsAtCompileTime>() += u[row] * terms;
  });
  return images.transpose();
}

}  // namespace dualfield::spatial
