#pragma once

#include <array>

#include "dualfield/gaussian/matern.hpp"

namespace dualfield::gaussian {

/// Throws InvalidInput for a mesh of the wrong shape, with a coordinate that is not finite, or with
/// a node out of range.
void check_mesh(const SimplexMesh& mesh);

/// One element of a checked mesh. A triangle lies in the plane z = 0.
struct Simplex {
  /// Throws InvalidInput if it is flat.
  Simplex(const SimplexMesh& mesh, Index element);

  /// The weight of a corner in the linear interpolant at a point. All are positive inside.
  [[nodiscard]] double weight(int corner, const Eigen::Vector3d& point) const {
    return (corner == 0 ? 1 : 0) + gradients[corner].dot(point - corners[0]);
  }

  int size;  ///< Its number of corners.
  std::array<int, 4> nodes{};
  std::array<Eigen::Vector3d, 4> corners;
  std::array<Eigen::Vector3d, 4> gradients;  ///< Of those weights.
  double volume;
};

/// A row of two or three coordinates.
template <class Row>
Eigen::Vector3d in_space(const Row& row) {
  return {row[0], row[1], row.size() > 2 ? row[2] : 0};
}

}  // namespace dualfield::gaussian
