#pragma once

#include "gaussian/tiled/layout/axis_cells.hpp"
#include "gaussian/tiled/layout/layout.hpp"
#include "graph/decomposition/boxes.hpp"

namespace dualfield::tiled {

/// The size of a lattice's tiles and patches, and the length of its edges, on each axis.
struct LatticeScales {
  graph::Point reach{};
  graph::Point tile{};
  std::array<double, 3> patch{};

  [[nodiscard]] int order() const { return std::ranges::max(reach) >= 2 ? 2 : 1; }
};

/// What multiplies the polynomials and the splines. An empty vector stands for ones.
struct LatticeFields {
  const SparseMatrix* information;
  Share share;
  const Vector* envelope;
  Vector dipped_envelope;  ///< For the splines, which an observed node would otherwise pin.
};

/// Boxes, on whose faces smooth fields are polynomials and splines, times an envelope.
class LatticeLayout : public Layout {
 public:
  /// The fields must outlive this.
  LatticeLayout(const graph::Grid& grid, const graph::Cuts& cuts, const graph::Cuts& between_groups,
                const LatticeScales& scales, const LatticeFields& fields);

  [[nodiscard]] std::vector<int> patches(std::span<const int> tiles, std::span<const int> anchors,
                                         int level) const override;
  [[nodiscard]] SmoothFields smooth_fields(std::span<const int> nodes) const override;
  [[nodiscard]] InterfaceBasis basis(std::span<const InterfaceNode> interface) const override;

 private:
  LatticeLayout(const graph::Grid& grid, const graph::Boxes& boxes, const LatticeScales& scales,
                const LatticeFields& fields);

  [[nodiscard]] graph::Point point_of(int node) const {
    return grid_.point(window.share().name(node));
  }
  [[nodiscard]] const std::array<AxisCells, 3>& cells(int level) const {
    return cells_[level + group_coarsening];
  }
  template <class Visit>
  void interpolate(const graph::Point& at, int level, Visit visit) const;
  [[nodiscard]] bool outweighs_a_knot(InterfaceNode at) const;
  template <class Visit>
  void for_each_knot(InterfaceNode at, Visit visit) const;

  graph::Grid grid_;
  graph::Grid tile_grid_;
  std::shared_ptr<const Vector> envelope_;
  std::shared_ptr<const Vector> dipped_envelope_;
  Vector ghost_diagonal_;
  std::array<std::vector<char>, 3> follows_group_cut_;  // By coordinate.
  std::vector<std::array<AxisCells, 3>> cells_;         // For each level, from the coarsest.
  std::vector<graph::Point> powers_;                    // Of the monomials, by degree.
  int floating_ = 0;
};

}  // namespace dualfield::tiled
