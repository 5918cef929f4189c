#include "spatial/prior/mesh.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "support/compressed.hpp"
#include "support/context.hpp"
#include "support/index_lists.hpp"

namespace dualfield::spatial {
namespace {

int most_entries_of(Stencil stencil) {
  if (stencil == Stencil::point) return 1;
  return stencil == Stencil::axes ? 7 : 11;
}

}  // namespace

// The entries of one node's column, summed over the edges and the squares around it.
class Mesh::Column {
 public:
  struct Entry {
    int row;
    Terms terms;
  };

  explicit Column(const Mesh& mesh) : mesh_(&mesh), grid_(graph::Grid::of(mesh.extents())) {}

  /// In the order of their rows. The stencil must stay the same.
  std::span<const Entry> of(int node, Stencil stencil) {
    if (std::exchange(node_, node) == node - 1 && repeats_last()) {
      ++at_[2];
      for (Entry& entry : entries_) ++entry.row;
      return {entries_.data(), entries_.data() + count_};
    }
    at_ = grid_.point(node);
    count_ = 0;
    diagonal_ = Terms::Unit(0) * (mass(0) * mass(1) * mass(2));
    const int rows = stencil == Stencil::point ? 0 : 1;
    if (rows > 0) add_in_depth(-1);
    int centre = 0;
    for (int row = -rows; row <= rows; ++row) {
      for (int column = -rows; column <= rows; ++column) {
        if (row == 0 && column == 0) {
          centre = count_++;
        } else {
          add_in_plane(row, column, stencil == Stencil::diagonals);
        }
      }
    }
    if (rows > 0) add_in_depth(1);
    entries_[centre] = {node, diagonal_};
    const std::span entries(entries_.data(), count_);
    if (mesh_->axes_[2].period > 0) std::ranges::sort(entries, {}, &Entry::row);
    return entries;
  }

 private:
  [[nodiscard]] double mass(int axis) const { return mesh_->axes_[axis].masses[at_[axis]]; }

  // Along most of a row, the elements are all alike.
  [[nodiscard]] bool repeats_last() const {
    const MeshAxis& columns = mesh_->axes_[2];
    const int last = at_[2];
    return mesh_->masked_.empty() && last > 0 && last + 2 < columns.size() &&
           columns.stiffnesses[last - 1] == columns.stiffnesses[last] &&
           columns.stiffnesses[last] == columns.stiffnesses[last + 1];
  }

  // -1 if there is no such node.
  [[nodiscard]] int neighbour(const graph::Point& steps) const {
    graph::Point other = at_;
    for (int axis = 0; axis < 3; ++axis) {
      if (steps[axis] != 0) other[axis] = mesh_->axes_[axis].neighbour(at_[axis], steps[axis]);
      if (other[axis] < 0) return -1;
    }
    return grid_.node(other);
  }

  [[nodiscard]] bool joins(int other) const {
    return other >= 0 && mesh_->is_open(node_) && mesh_->is_open(other);
  }
  [[nodiscard]] bool has_square(int row, int column) const {
    return joins(neighbour({0, row, column})) &&
           (mesh_->masked_.empty() ||
            (joins(neighbour({0, row, 0})) && joins(neighbour({0, 0, column}))));
  }

  Terms& add_edge(int other, int axis, int step, double across) {
    const MeshAxis& along = mesh_->axes_[axis];
    const double weight =
        joins(other)
            ? across * along.stiffnesses[step > 0 ? at_[axis] : along.neighbour(at_[axis], -1)]
            : 0;
    diagonal_[1 + axis] += weight;
    entries_[count_] = {other, -weight * Terms::Unit(1 + axis)};
    return entries_[count_++].terms;
  }

  void add_in_depth(int step) {
    if (const int other = neighbour({step, 0, 0}); other >= 0)
      add_edge(other, 0, step, mass(1) * mass(2));
  }

  void add_in_plane(int row, int column, bool with_squares) {
    const bool is_edge = row == 0 || column == 0;
    const int other = is_edge || with_squares ? neighbour({0, row, column}) : -1;
    if (other < 0) return;
    if (!is_edge) {
      const double weight = has_square(row, column) ? mass(0) : 0;
      const double slant = weight * row * column / 2;
      diagonal_ += Terms(0, 0, 0, 0, slant, weight);
      entries_[count_++] = {other, Terms(0, 0, 0, 0, -slant, weight)};
      return;
    }
    Terms& terms = column == 0
                       ? add_edge(other, 1, row, mass(0) * mass(2))
                       : add_edge(other, 2, column, mass(0) * mesh_->axes_[1].breadths[at_[1]]);
    for (const int side : {-1, 1}) {
      if (with_squares && has_square(row == 0 ? side : row, column == 0 ? side : column))
        terms[5] -= mass(0);
    }
  }

  const Mesh* mesh_;
  graph::Grid grid_;
  int node_ = -2;
  graph::Point at_{};
  Terms diagonal_;
  std::array<Entry, 11> entries_{};
  int count_ = 0;
};

Mesh::Mesh(const Frame& frame, double spacing, bool padded)
    : axes_{mesh_axis(frame, 0, spacing, padded), mesh_axis(frame, 1, spacing, padded),
            mesh_axis(frame, 2, spacing, padded)} {
  if (frame.masked.empty()) return;
  for (const Position& position : positions())
    masked_.push_back(static_cast<char>(frame.is_masked(position)));
}

Extents Mesh::extents() const { return {axes_[0].size(), axes_[1].size(), axes_[2].size()}; }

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
  for (const double depth : axes_[0].nodes) {
    for (const double row : axes_[1].nodes) {
      for (const double column : axes_[2].nodes) places.push_back({depth, row, column});
    }
  }
  return places;
}

// Visits (column, row, terms) in the order of compressed columns.
template <class Visit>
void Mesh::for_each_entry(Stencil stencil, Visit visit) const {
  Column column(*this);
  for (int node = 0; node < node_count(); ++node) {
    checkpoint(node);
    for (const auto& [row, terms] : column.of(node, stencil)) visit(node, row, terms);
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
    const std::array places{axes_[0].locate(position[0]), axes_[1].locate(position[1]),
                            axes_[2].locate(position[2])};
    std::array<std::pair<int, double>, 8> corners{};
    double open_weight = 0;
    for (int corner = 0; corner < 8; ++corner) {
      auto& [node, weight] = corners[corner] = {0, 1};
      for (int axis = 0; axis < 3; ++axis) {
        const int above = corner >> (2 - axis) & 1;
        weight *= above == 1 ? places[axis].share : 1 - places[axis].share;
        node = node * size[axis] + places[axis].nodes[above];
      }
      if (is_open(node)) open_weight += weight;
    }
    const bool shares_out = !masked_.empty() && open_weight > 0;
    for (const auto& [node, weight] : corners) {
      if (weight != 0 && (!shares_out || is_open(node)))
        add(node, shares_out ? weight / open_weight : weight);
    }
  });
}

SparseMatrix Mesh::matrix(Stencil stencil, const Terms& weights) const {
  const Index most_entries = Index{node_count()} * most_entries_of(stencil);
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
