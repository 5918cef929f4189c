#pragma once

#include <cmath>
#include <numbers>

#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"

namespace dualfield::test {

/// Every variance of thin_membrane(lattice, nugget). The Laplacian's eigenvectors are products of
/// cosines, so the sum over modes is taken one axis at a time.
inline Vector membrane_variances(const Lattice& lattice, double nugget) {
  const auto angle = [](Index mode, Index extent) {
    return std::numbers::pi * static_cast<double>(mode) / static_cast<double>(extent);
  };
  Vector values = Vector::Constant(lattice.node_count(), nugget);
  Index step = lattice.node_count();
  for (const Index extent : lattice.extents()) {
    step /= extent;
    for (Index mode = 0; mode < values.size(); ++mode) {
      values[mode] += std::pow(2 * std::sin(angle(mode / step % extent, extent) / 2), 2);
    }
  }
  values = values.cwiseInverse();
  // Each product sums over the slowest axis, and makes it the fastest.
  for (const Index extent : lattice.extents()) {
    const Matrix squares = Matrix::NullaryExpr(extent, extent, [&](Index at, Index mode) {
      const double entry = std::cos(angle(mode, extent) * (static_cast<double>(at) + 0.5));
      return (mode == 0 ? 1 : 2) * entry * entry / static_cast<double>(extent);
    });
    const Matrix summed =
        squares * Matrix::Map(values.data(), values.size() / extent, extent).transpose();
    values = Vector::Map(summed.data(), summed.size());
  }
  return values;
}

}  // namespace dualfield::test
