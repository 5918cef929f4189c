#pragma once

#include <array>
#include <span>
#include <vector>

#include "dualfield/matrices.hpp"
#include "spatial/prior/mesh_axis.hpp"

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
  /// A node at each cell of a plane grid.
  static Mesh of_cells(const Extents& cells, bool padded) { return {{cells}, 1, padded}; }

  /// On the axes of mesh_axis(). No element joins a masked node to any other, so nothing flows
  /// through a mask.
  Mesh(const Frame& frame, double spacing, bool padded);

  [[nodiscard]] Extents extents() const;
  [[nodiscard]] Lattice lattice() const;
  [[nodiscard]] int node_count() const { return cell_count(extents()); }
  [[nodiscard]] std::vector<Position> positions() const;
  [[nodiscard]] Vector masses() const;

  /// A column of node weights for each position. Beyond the mesh, the nearest boundary serves.
  /// Masked nodes leave their weights to the others.
  [[nodiscard]] SparseMatrix interpolation(std::span<const Position> positions) const;

  /// The sum of weights[t] M_t over the terms, with every entry of the stencil stored.
  [[nodiscard]] SparseMatrix matrix(Stencil stencil, const Terms& weights) const;

  /// The trace of M_t X for each term. X has the pattern of matrix().
  [[nodiscard]] Terms traces(Stencil stencil, const SparseMatrix& x) const;

  /// M_t u, in a column for each term.
  [[nodiscard]] Matrix apply_terms(Stencil stencil, const Vector& u) const;

 private:
  class Column;

  [[nodiscard]] bool is_open(int node) const { return masked_.empty() || masked_[node] == 0; }

  template <class Visit>
  void for_each_entry(Stencil stencil, Visit visit) const;

  std::array<MeshAxis, 3> axes_;
  std::vector<char> masked_;
};

}  // namespace dualfield::spatial
