#pragma once

#include <array>
#include <span>
#include <vector>

#include "dualfield/matrices.hpp"
#include "spatial/data/frame.hpp"

namespace dualfield::spatial {

/// The weights of an operator c - div(H grad): c, the diagonal of H, and its row-column entry. The
/// last weighs the squared twist of each square, which picks the diagonal that cuts it into
/// triangles.
using Terms = Eigen::Matrix<double, 6, 1, Eigen::DontAlign>;

/// The neighbours that an operator joins.
enum class Stencil { point, axes, diagonals };

/// Multilinear finite elements with lumped masses on a product of three axes. On cells of unit
/// size, the mass matrix is I and the stiffness matrix is the graph Laplacian.
class Mesh {
 public:
  /// A node at each cell. Padding adds a few ever wider layers, which put the boundary far away.
  static Mesh of_cells(const Extents& cells, bool padded);

  /// The same with nodes about `spacing` cells apart, and with graded layers out to any stations
  /// beyond the grid.
  static Mesh of_frame(const Frame& frame, double spacing, bool padded);

  [[nodiscard]] Extents extents() const;
  [[nodiscard]] Lattice lattice() const;
  [[nodiscard]] int node_count() const { return cell_count(extents()); }
  [[nodiscard]] std::vector<Position> positions() const;
  [[nodiscard]] Vector masses() const;

  /// A column of node weights for each position. Beyond the mesh, the nearest boundary serves.
  [[nodiscard]] SparseMatrix interpolation(std::span<const Position> positions) const;

  /// The sum of weights[t] M_t over the terms, with every entry of the stencil stored.
  [[nodiscard]] SparseMatrix matrix(Stencil stencil, const Terms& weights) const;

  /// The trace of M_t X for each term. X has the pattern of matrix().
  [[nodiscard]] Terms traces(Stencil stencil, const SparseMatrix& x) const;

  /// M_t u, in a column for each term.
  [[nodiscard]] Matrix apply_terms(Stencil stencil, const Vector& u) const;

 private:
  // One row of each of an axis's tridiagonal matrices.
  struct AxisRow {
    std::array<double, 3> mass{};       // Of f g.
    std::array<double, 3> stiffness{};  // Of f' g'.
    std::array<double, 3> slope{};      // Of f g'.
    std::array<double, 3> mirror{};     // Of f' g.
    std::array<double, 3> steps{};      // The graph Laplacian.
  };

  explicit Mesh(std::array<std::vector<double>, 3> axes);

  template <class Visit>
  void for_each_entry(Stencil stencil, Visit visit) const;

  std::array<std::vector<double>, 3> axes_;
  std::array<std::vector<AxisRow>, 3> rows_;
};

}  // namespace dualfield::spatial
