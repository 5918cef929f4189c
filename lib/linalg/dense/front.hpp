#pragma once

#include <algorithm>
#include <cstddef>

#include "support/memory.hpp"

namespace dualfield::linalg {

/// The entries of a triangle, and so where row `size` starts in a lower one that is packed by rows.
constexpr std::ptrdiff_t triangle(std::ptrdiff_t size) { return size * (size + 1) / 2; }

/// Part of a matrix that is stored by columns.
template <class Entry>
struct Strided {
  Entry* data;
  int stride;

  /// The part whose first entry is (row, column) of this one.
  [[nodiscard]] Strided from(int row, int column) const {
    return {data + row + static_cast<std::ptrdiff_t>(column) * stride, stride};
  }
  operator Strided<const Entry>() const { return {data, stride}; }
};

/// A dense symmetric matrix in columns, of which the lower triangle counts. Its storage is square
/// and padded to whole cache lines, so that kernels need no code for edges.
template <class Real>
struct FrontOf {
  Real* data = nullptr;
  int size = 0;

  static constexpr int alignment = 8;
  static int padded(int size) { return (size + alignment - 1) / alignment * alignment; }
  static std::size_t storage(int size) {
    return static_cast<std::size_t>(padded(size)) * padded(size);
  }

  /// A front in a buffer, whose entries are not set.
  static FrontOf in(Buffer& buffer, int size) {
    return {buffer.at_least<Real>(storage(size) + 1), size};
  }

  [[nodiscard]] int stride() const { return padded(size); }
  [[nodiscard]] Strided<Real> strided() const { return {data, stride()}; }
  [[nodiscard]] Real* column(int index) const {
    return data + static_cast<std::ptrdiff_t>(index) * stride();
  }
  /// The stored one of the entries (i, j) and (j, i).
  [[nodiscard]] Real& at(int i, int j) const { return column(std::min(i, j))[std::max(i, j)]; }
  FrontOf cleared() const {
    std::fill_n(data, storage(size), 0.0);
    return *this;
  }
  /// Clears what kernels read of one column: from the cache line of its diagonal on.
  void clear_lower(int j) const {
    std::fill(column(j) + j / alignment * alignment, column(j + 1), 0.0);
  }

  /// Negates the lower triangle from column `first` on.
  void negate(int first = 0) const {
    for (int j = first; j < size; ++j) {
      for (int i = j; i < size; ++i) column(j)[i] = -column(j)[i];
    }
  }
};
using Front = FrontOf<double>;

/// The work of eliminating `own` variables from a front.
inline double elimination_multiplications(double size, double own) {
  const double rest = size - own;
  return (size * size * size - rest * rest * rest) / 6;
}

/// The first columns of a Cholesky factor: a lower triangle above a rectangle.
template <class Real>
struct PanelOf {
  const Real* data = nullptr;
  int columns = 0;
  int stride = 0;

  [[nodiscard]] const Real* column(int index) const {
    return data + static_cast<std::ptrdiff_t>(index) * stride;
  }
};
using Panel = PanelOf<double>;

}  // namespace dualfield::linalg
