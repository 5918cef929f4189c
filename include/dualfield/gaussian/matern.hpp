#pragma once

#include "dualfield/gaussian/effects.hpp"

namespace dualfield {

/// Triangles in the plane, or tetrahedra in space.
struct SimplexMesh {
  Matrix points;  ///< A row of two or three coordinates for each node.
  /// A row of three or four nodes for each element, counted from 0 and in any order.
  Eigen::Matrix<Index, Eigen::Dynamic, Eigen::Dynamic, Eigen::DontAlign> elements;
};

/// For matern_field().
struct MaternOptions {
  double range = 1;  ///< The distance at which the correlation has fallen to about 0.14.
  double sd = 1;
};

/// A Matern field at the nodes of a mesh, from (kappa^2 - Laplacian) u = white noise with linear
/// elements and lumped masses (Lindgren, Rue and Lindstrom, 2011). Its smoothness is 1 in the plane
/// and 1/2 in space. The range and the sd hold where edges are much shorter than the range, and
/// further than a range from the boundary, at which the variance doubles.
///
/// Throws InvalidInput, and names the place, for a flat element or a node that is in none.
DUALFIELD_EXPORT Effect matern_field(const SimplexMesh& mesh, const MaternOptions& options);

namespace detail {
DUALFIELD_EXPORT CompressedColumns
observation_columns(const SimplexMesh& mesh, const Eigen::Ref<const Eigen::MatrixXd>& points);
}

/// The design that interpolates a field on the mesh at points, which are given in rows. Throws
/// InvalidInput, and names the place, for a flat element or a point outside the mesh.
inline SparseMatrix observation_matrix(const SimplexMesh& mesh,
                                       const Eigen::Ref<const Eigen::MatrixXd>& points) {
  return detail::to_sparse(detail::observation_columns(mesh, points));
}

}  // namespace dualfield
