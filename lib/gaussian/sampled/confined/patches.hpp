#pragma once

#include "gaussian/sampled/confined/cuts.hpp"

namespace dualfield::sampled {

/// Part of a face, on which x is confined to the span of a few orthonormal vectors.
struct Patch {
  std::vector<int> nodes;
  Matrix basis;  ///< With a row for each vector, and a column for each node.

  [[nodiscard]] int rank() const { return static_cast<int>(basis.rows()); }
};

/// The patches that hold some fields but for singular values under `negligible`. The fields have a
/// row for each item of the faces. A face is halved until there are fields enough to show its rank,
/// and what is negligible all over has no patch.
std::vector<Patch> patches_for(const Cuts& cuts, const Matrix& fields, double negligible);

}  // namespace dualfield::sampled
