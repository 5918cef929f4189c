#include "gaussian/tiled/layout/lattice_layout.hpp"

#include <cmath>

#include "gaussian/tiled/layout/smoothing.hpp"

namespace dualfield::tiled {

LatticeLayout::LatticeLayout(const graph::Grid& grid, const graph::Cuts& cuts,
                             const LatticeScales& scales, const LatticeFields& fields)
    : grid_(grid),
      tile_grid_(Lattice{count_of(cuts[0]) - 1, count_of(cuts[1]) - 1, count_of(cuts[2]) - 1}),
      fields_(&fields) {
  tiling = graph::tile_grid(grid, cuts);
  levels.assign(tiling.size(), 0);
  exact_level = static_cast<int>(std::ceil(std::log2(std::ranges::max(scales.patch) / 1.4)));
  for (int level = 0; level <= exact_level; ++level) {
    const auto along = [&](int axis) {
      const double width = level == exact_level ? 0.5 : std::ldexp(scales.patch[axis], -level);
      return AxisCells(cuts[axis], width, scales.reach[axis]);
    };
    cells_.push_back({along(0), along(1), along(2)});
  }
  const int order = scales.order();
  const graph::Grid monomials(Lattice{order + 1, order + 1, order + 1});
  for (int degree = 0; degree <= order; ++degree) {
    floating_ = count_of(powers_);
    for (int index = 0; index < monomials.node_count(); ++index) {
      const graph::Point power = monomials.point(index);
      bool used = power[0] + power[1] + power[2] == degree;
      for (int axis = 0; axis < 3; ++axis) used &= power[axis] < grid.extent(axis);
      if (used) powers_.push_back(power);
    }
  }
}

std::vector<int> LatticeLayout::patches(std::span<const int> tiles, std::span<const int> anchors,
                                        int level) const {
  std::array<bool, 3> crossed{};
  const graph::Point first = tile_grid_.point(tiles[0]);
  for (const int tile : tiles) {
    for (int axis = 0; axis < 3; ++axis)
      crossed[axis] |= tile_grid_.point(tile)[axis] != first[axis];
  }
  std::vector<int> labels;
  labels.reserve(anchors.size());
  for (const int anchor : anchors) {
    graph::Point corner = grid_.point(anchor);
    for (int axis = 0; axis < 3; ++axis) {
      corner[axis] = crossed[axis] ? 0 : cells_[level][axis].cell[corner[axis]];
    }
    labels.push_back(grid_.node(corner));
  }
  return labels;
}

SmoothFields LatticeLayout::smooth_fields(std::span<const int> nodes) const {
  SmoothFields fields{Matrix(count_of(nodes), count_of(powers_)), floating_};
  const graph::Point origin = grid_.point(nodes[0]);
  for (int row = 0; row < count_of(nodes); ++row) {
    const graph::Point at = grid_.point(nodes[row]);
    for (int column = 0; column < count_of(powers_); ++column) {
      double value = weight_of(*fields_->envelope, nodes[row]);
      for (int axis = 0; axis < 3; ++axis) {
        for (int i = 0; i < powers_[column][axis]; ++i) value *= at[axis] - origin[axis];
      }
      fields.values(row, column) = value;
    }
  }
  return fields;
}

template <class Visit>
void LatticeLayout::for_each_knot(InterfaceNode at, Visit visit) const {
  const auto [i, j, k] = grid_.point(at.node);
  const std::array<AxisCells, 3>& axes = cells_[at.level];
  for (const AxisCells::Term& a : axes[0].interpolation[i]) {
    for (const AxisCells::Term& b : axes[1].interpolation[j]) {
      for (const AxisCells::Term& c : axes[2].interpolation[k]) {
        visit(grid_.node({a.knot, b.knot, c.knot}), a.weight * b.weight * c.weight);
      }
    }
  }
}

// Interpolating a far stiffer node would lock its knots together, and lose digits as well.
bool LatticeLayout::outweighs_a_knot(InterfaceNode at) const {
  constexpr double most_contrast = 1e3;
  const auto stiffness = [&](int node) {
    return std::pow(weight_of(fields_->dipped_envelope, node), 2) *
           fields_->information->coeff(node, node);
  };
  const double least = stiffness(at.node) / most_contrast;
  bool outweighs = false;
  for_each_knot(at, [&](int knot, double /*weight*/) { outweighs |= stiffness(knot) < least; });
  return outweighs;
}

// Each knot is a node that depends on its own variable alone, so the basis is independent.
InterfaceBasis LatticeLayout::basis(std::span<const InterfaceNode> interface) const {
  InterfaceBasis basis;
  std::vector<int> variable_of(grid_.node_count(), -1);
  const auto make_knot = [&](int knot, double /*weight*/) {
    if (variable_of[knot] >= 0) return;
    variable_of[knot] = basis.variable_count++;
    basis.nodes.push_back(knot);
    basis.variables.push_back({variable_of[knot]});
    basis.weights.push_back(weight_of(fields_->dipped_envelope, knot));
  };
  for (const InterfaceNode& at : interface) {
    if (outweighs_a_knot(at)) {
      make_knot(at.node, 1);
    } else {
      for_each_knot(at, make_knot);
    }
  }
  std::vector<int> variables;
  for (const InterfaceNode& at : interface) {
    if (variable_of[at.node] >= 0) continue;
    variables.clear();
    for_each_knot(at, [&](int knot, double weight) {
      variables.push_back(variable_of[knot]);
      basis.weights.push_back(weight * weight_of(fields_->dipped_envelope, at.node));
    });
    basis.nodes.push_back(at.node);
    basis.variables.push_back(variables);
  }
  return basis;
}

}  // namespace dualfield::tiled
