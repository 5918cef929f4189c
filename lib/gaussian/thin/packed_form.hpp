#pragma once

#include <algorithm>
#include <cstddef>
#include <span>

#include "linalg/dense/front.hpp"

/// An information form (J, h) on m variables is the symmetric matrix [J h; h' .] without its
/// corner. Eliminating variables from that matrix then updates J and h together. Packed, column j
/// holds J(j:, j) and then h(j).
namespace dualfield::gaussian {

inline std::size_t packed_size(int variables) {
  return static_cast<std::size_t>(variables) * (variables + 3) / 2;
}

/// Where entry (i, j) is packed. Index `variables` stands for h.
inline std::size_t packed_index(int variables, int i, int j) {
  const auto [column, row] = std::minmax(i, j);
  return static_cast<std::size_t>(column) * (2 * variables + 1 - column) / 2 + row;
}

/// Packs the form on the variables of a front from `first` on. The front's last row is h.
inline void pack_trailing(linalg::Front front, int first, double* packed) {
  for (int j = first; j < front.size - 1; ++j) {
    const double* const column = front.column(j);
    for (int i = j; i < front.size; ++i) *packed++ = column[i];
  }
}

/// Rewrites a packed form in terms of x - origin, which takes J origin from h.
inline void shift_origin(double* packed, std::span<const double> origin) {
  const auto count = static_cast<int>(origin.size());
  for (int j = 0; j < count; ++j) {
    double product = 0;
    for (int i = 0; i < count; ++i) product += packed[packed_index(count, i, j)] * origin[i];
    packed[packed_index(count, count, j)] -= product;
  }
}

/// Adds a packed form to a front, with variable i at positions[i]. Where the positions do not rise,
/// entries land in the upper triangle, and the caller must fold that once all forms are in.
inline void add_to_front(const double* packed, std::span<const int> positions,
                         linalg::Front front) {
  const auto count = static_cast<int>(positions.size());
  for (int j = 0; j < count; ++j) {
    double* const column = front.column(positions[j]);
    for (int i = j; i < count; ++i) column[positions[i]] += *packed++;
    column[front.size - 1] += *packed++;
  }
}

/// Adds the upper triangle's entries in the first `rows` rows to their mirror images. Its part
/// among the first `ordered` variables must be zero.
inline void fold_upper(linalg::Front front, int rows, int ordered) {
  const std::ptrdiff_t stride = front.stride();
  for (int j = 0; j < rows; ++j) {
    double* const column = front.column(j);
    for (int i = std::max(j + 1, ordered); i < front.size - 1; ++i) {
      column[i] += front.data[i * stride + j];
    }
  }
}

/// Adds a packed form to one on `variables` variables, with variable i at positions[i].
inline void add_to_packed(const double* packed, std::span<const int> positions, int variables,
                          double* sum) {
  const auto count = static_cast<int>(positions.size());
  for (int j = 0; j < count; ++j) {
    for (int i = j; i < count; ++i) {
      sum[packed_index(variables, positions[i], positions[j])] += *packed++;
    }
    sum[packed_index(variables, variables, positions[j])] += *packed++;
  }
}

}  // namespace dualfield::gaussian
