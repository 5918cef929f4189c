#pragma once

#include <algorithm>
#include <cstddef>

namespace dualfield::linalg {

/// A dense symmetric matrix in columns, of which the lower triangle counts. Its storage is square
/// and padded to a multiple of four, so that kernels need no code for edges.
struct Front {
  double* data = nullptr;
  int size = 0;

  static int padded(int size) { return (size + 3) / 4 * 4; }
  static std::size_t storage(int size) {
    return static_cast<std::size_t>(padded(size)) * padded(size);
  }

  [[nodiscard]] int stride() const { return padded(size); }
  [[nodiscard]] double* column(int index) const {
    return data + static_cast<std::ptrdiff_t>(index) * stride();
  }
  /// The stored one of the entries (i, j) and (j, i).
  [[nodiscard]] double& at(int i, int j) const { return column(std::min(i, j))[std::max(i, j)]; }
  void clear() const { std::fill_n(data, storage(size), 0.0); }
};

/// The work of eliminating `own` variables from a front.
inline double elimination_multiplications(double size, double own) {
  const double rest = size - own;
  return (size * size * size - rest * rest * rest) / 6;
}

/// The first columns of a Cholesky factor: a lower triangle above a rectangle.
struct Panel {
  const double* data = nullptr;
  int columns = 0;
  int stride = 0;

  [[nodiscard]] const double* column(int index) const {
    return data + static_cast<std::ptrdiff_t>(index) * stride;
  }
};

}  // namespace dualfield::linalg
