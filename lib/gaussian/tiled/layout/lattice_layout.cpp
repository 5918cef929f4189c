#include "gaussian/tiled/layout/lattice_layout.hpp"

#include <cmath>

#include "gaussian/tiled/layout/smoothing.hpp"
#include "support/parallel.hpp"

namespace dualfield::tiled {
namespace {

// A face's knots lie in its tile, or in the first layers of those after it.
std::vector<Address> possible_knots(const graph::Grid& grid, const graph::Boxes& boxes,
                                    const LatticeScales& scales, std::span<const int> owners,
                                    int rank) {
  std::vector<Address> ghosts;
  for (int tile = 0; tile < count_of(owners); ++tile) {
    if (owners[tile] != rank) continue;
    const graph::Box box = boxes.box(tile);
    graph::Box grown = box;
    for (int axis = 0; axis < 3; ++axis)
      grown.last[axis] =
          std::min(box.last[axis] + std::max(scales.reach[axis], 1), grid.extent(axis));
    for (int axis = 0; axis < 3; ++axis) {
      graph::Box layers = grown;
      layers.first[axis] = box.last[axis];
      for (const int name : grid.nodes_in(layers)) {
        const int owner = owners[boxes.tile_at(grid.point(name))];
        if (owner != rank) ghosts.push_back({name, owner});
      }
    }
  }
  return ghosts;
}

gaussian::Window window_on(const graph::Grid& grid, const graph::Boxes& boxes,
                           const LatticeScales& scales, const LatticeFields& fields) {
  const Share& home = fields.share;
  if (!home.are_several()) return {*fields.information, home};
  const std::vector<int> owners = boxes.owners(home.rank_count());
  return {*fields.information, home,
          boxes.destinations(home, static_cast<int>(fields.information->cols()), owners),
          possible_knots(grid, boxes, scales, owners, home.rank())};
}

}  // namespace

LatticeLayout::LatticeLayout(const graph::Grid& grid, const graph::Boxes& boxes,
                             const LatticeScales& scales, const LatticeFields& fields)
    : Layout(window_on(grid, boxes, scales, fields)),
      grid_(grid),
      tile_grid_(boxes.tiles()),
      envelope_(window.weights(*fields.envelope)),
      dipped_envelope_(window.weights(fields.dipped_envelope)) {
  tiling = boxes.tiling(window.share(), window.own_count());
  if (window.moves()) {
    ghost_diagonal_ = window.share()
                          .with_ghosts(Vector(window.matrix().diagonal()))
                          .tail(window.share().ghost_count());
  }
}

LatticeLayout::LatticeLayout(const graph::Grid& grid, const graph::Cuts& cuts,
                             const graph::Cuts& between_groups, const LatticeScales& scales,
                             const LatticeFields& fields)
    : LatticeLayout(grid, graph::Boxes(grid, cuts, between_groups), scales, fields) {
  levels.assign(tiling.size(), 0);
  exact_level = static_cast<int>(std::ceil(std::log2(std::ranges::max(scales.patch) / 1.4)));
  for (int level = -group_coarsening; level <= exact_level; ++level) {
    const auto along = [&](int axis) {
      const double width = level == exact_level ? 0.5 : std::ldexp(scales.patch[axis], -level);
      return AxisCells(cuts[axis], width, scales.reach[axis]);
    };
    cells_.push_back({along(0), along(1), along(2)});
  }
  for (int axis = 0; axis < 3; ++axis) {
    follows_group_cut_[axis].assign(grid.extent(axis) + scales.reach[axis], 0);
    for (const int cut : between_groups[axis]) {
      if (cut > 0) std::fill_n(follows_group_cut_[axis].begin() + cut, scales.reach[axis], 1);
    }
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
    graph::Point corner = point_of(anchor);
    for (int axis = 0; axis < 3; ++axis) {
      corner[axis] = crossed[axis] ? 0 : cells(level)[axis].cell[corner[axis]];
    }
    labels.push_back(grid_.node(corner));
  }
  return labels;
}

SmoothFields LatticeLayout::smooth_fields(std::span<const int> nodes) const {
  SmoothFields fields{Matrix(count_of(nodes), count_of(powers_)), floating_};
  const graph::Point origin = point_of(nodes[0]);
  for (int row = 0; row < count_of(nodes); ++row) {
    const graph::Point at = point_of(nodes[row]);
    for (int column = 0; column < count_of(powers_); ++column) {
      double value = weight_of(*envelope_, nodes[row]);
      for (int axis = 0; axis < 3; ++axis) {
        for (int i = 0; i < powers_[column][axis]; ++i) value *= at[axis] - origin[axis];
      }
      fields.values(row, column) = value;
    }
  }
  return fields;
}

template <class Visit>
void LatticeLayout::interpolate(const graph::Point& at, int level, Visit visit) const {
  const std::array<AxisCells, 3>& axes = cells(level);
  for (const AxisCells::Term& a : axes[0].interpolation[at[0]]) {
    for (const AxisCells::Term& b : axes[1].interpolation[at[1]]) {
      for (const AxisCells::Term& c : axes[2].interpolation[at[2]])
        visit(graph::Point{a.knot, b.knot, c.knot}, a.weight * b.weight * c.weight);
    }
  }
}

// What would be a knot on the face of a group is interpolated in turn, from that face's fewer.
template <class Visit>
void LatticeLayout::for_each_knot(InterfaceNode at, Visit visit) const {
  const auto lies_between_groups = [&](const graph::Point& point) {
    return at.level < exact_level &&
           (follows_group_cut_[0][point[0]] | follows_group_cut_[1][point[1]] |
            follows_group_cut_[2][point[2]]) != 0;
  };
  const auto visit_point = [&](const graph::Point& knot, double weight) {
    visit(window.share().find(grid_.node(knot)), weight);
  };
  const int coarser = at.level - group_coarsening;
  const graph::Point point = point_of(at.node);
  if (lies_between_groups(point)) return interpolate(point, coarser, visit_point);
  interpolate(point, at.level, [&](const graph::Point& knot, double weight) {
    if (!lies_between_groups(knot)) return visit_point(knot, weight);
    interpolate(knot, coarser, [&](const graph::Point& further, double part) {
      visit_point(further, weight * part);
    });
  });
}

// Interpolating a far stiffer node would lock its knots together, and lose digits as well.
bool LatticeLayout::outweighs_a_knot(InterfaceNode at) const {
  constexpr double most_contrast = 1e3;
  const auto stiffness = [&](int node) {
    const int ghost = node - window.own_count();
    return std::pow(weight_of(*dipped_envelope_, node), 2) *
           (ghost < 0 ? window.matrix().coeff(node, node) : ghost_diagonal_[ghost]);
  };
  const double least = stiffness(at.node) / most_contrast;
  bool outweighs = false;
  for_each_knot(at, [&](int knot, double /*weight*/) { outweighs |= stiffness(knot) < least; });
  return outweighs;
}

// Each knot is a node that depends on its own variable alone, so the basis is independent.
InterfaceBasis LatticeLayout::basis(std::span<const InterfaceNode> interface) const {
  constexpr int asked_for = -2;  // Marks a ghost whose owner is to make it a knot.
  InterfaceBasis basis;
  std::vector<int> variable_of(window.matrix().rows(), -1);
  const auto make_knot = [&](int knot, double /*weight*/) {
    if (variable_of[knot] != -1) return;
    if (window.share().is_ghost(knot)) {
      variable_of[knot] = asked_for;
      return;
    }
    variable_of[knot] = basis.variable_count++;
    basis.nodes.push_back(knot);
    basis.variables.push_back({variable_of[knot]});
    basis.weights.push_back(weight_of(*dipped_envelope_, knot));
  };
  std::vector<char> is_stiff(interface.size());
  parallel_ranges(std::ssize(interface), [&](Index first, Index last) {
    for (Index i = first; i < last; ++i)
      is_stiff[i] = static_cast<char>(outweighs_a_knot(interface[i]));
  });
  for (int i = 0; const InterfaceNode& at : interface) {
    if (is_stiff[i++] != 0) {
      make_knot(at.node, 1);
    } else {
      for_each_knot(at, make_knot);
    }
  }
  window.share().merge_ghosts(variable_of.data(), [&](int& own, int ghost) {
    if (ghost == asked_for) make_knot(static_cast<int>(&own - variable_of.data()), 1);
  });
  std::vector<int> variables;
  for (const InterfaceNode& at : interface) {
    if (variable_of[at.node] >= 0) continue;
    variables.clear();
    for_each_knot(at, [&](int knot, double weight) {
      variables.push_back(window.share().is_ghost(knot) ? ~knot : variable_of[knot]);
      basis.weights.push_back(weight * weight_of(*dipped_envelope_, at.node));
    });
    basis.nodes.push_back(at.node);
    basis.variables.push_back(variables);
  }
  return basis;
}

}  // namespace dualfield::tiled
