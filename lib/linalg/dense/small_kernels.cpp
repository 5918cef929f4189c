#include "linalg/dense/small_kernels.hpp"

#include <array>
#include <cmath>
#include <vector>

#include "support/instruction_sets.hpp"

namespace dualfield::linalg {
namespace {

template <class Lanes>
constexpr std::ptrdiff_t lanes = sizeof(Lanes) / sizeof(double);

// F(rows, four columns) -= L(rows, :depth) L(four columns, :depth)', held in registers.
template <class Lanes, int Height>
[[gnu::always_inline]] inline void update_tile(Front front, int row, int first, int depth) {
  const std::ptrdiff_t stride = front.stride();
  double* const tile = front.column(first) + row;
  std::array<std::array<Lanes, Height>, 4> sums;
#pragma GCC unroll 4
  for (int j = 0; j < 4; ++j) {
#pragma GCC unroll 3
    for (int i = 0; i < Height; ++i) load(sums[j][i], tile + j * stride + i * lanes<Lanes>);
  }
  const double* factor = front.data;
  for (int pivot = 0; pivot < depth; ++pivot, factor += stride) {
    std::array<Lanes, Height> rows;
#pragma GCC unroll 3
    for (int i = 0; i < Height; ++i) load(rows[i], factor + row + i * lanes<Lanes>);
#pragma GCC unroll 4
    for (int j = 0; j < 4; ++j) {
#pragma GCC unroll 3
      for (int i = 0; i < Height; ++i) sums[j][i] -= rows[i] * factor[first + j];
    }
  }
#pragma GCC unroll 4
  for (int j = 0; j < 4; ++j) {
#pragma GCC unroll 3
    for (int i = 0; i < Height; ++i) store(tile + j * stride + i * lanes<Lanes>, sums[j][i]);
  }
}

// Eliminates column `Pivot` of a group of four, and updates the rest of the group.
template <class Lanes, int Pivot>
[[gnu::always_inline]] inline bool eliminate_in_group(Front front, int first) {
  const std::ptrdiff_t stride = front.stride();
  double* const column = front.column(first + Pivot);
  const double diagonal = column[first + Pivot];
  if (!(diagonal > 0)) return false;
  // The division and the square root do not wait for each other.
  const double reciprocal = 1 / diagonal;
  const double scale = std::sqrt(diagonal) * reciprocal;
  std::array<double, 4> multipliers{};
  for (int j = Pivot + 1; j < 4; ++j) multipliers[j] = column[first + j] * reciprocal;
  for (std::ptrdiff_t row = first; row < stride; row += lanes<Lanes>) {
    Lanes entries;
    load(entries, column + row);
    for (int j = Pivot + 1; j < 4; ++j) {
      Lanes later;
      load(later, column + (j - Pivot) * stride + row);
      later -= entries * multipliers[j];
      store(column + (j - Pivot) * stride + row, later);
    }
    entries *= scale;
    store(column + row, entries);
  }
  return true;
}

// Left-looking Cholesky, four columns at a time.
template <class Lanes>
[[gnu::always_inline]] inline int eliminate_with(Front front, int count) {
  constexpr int step = lanes<Lanes>;
  const int end = front.stride();
  for (int first = 0; first < front.size; first += 4) {
    if (const int depth = std::min(first, count); depth > 0) {
      int row = first;
      for (; row + 3 * step <= end; row += 3 * step) {
        update_tile<Lanes, 3>(front, row, first, depth);
      }
      if (end - row == 2 * step) update_tile<Lanes, 2>(front, row, first, depth);
      if (end - row == step) update_tile<Lanes, 1>(front, row, first, depth);
    }
    if (first < count && !eliminate_in_group<Lanes, 0>(front, first)) return first;
    if (first + 1 < count && !eliminate_in_group<Lanes, 1>(front, first)) return first + 1;
    if (first + 2 < count && !eliminate_in_group<Lanes, 2>(front, first)) return first + 2;
    if (first + 3 < count && !eliminate_in_group<Lanes, 3>(front, first)) return first + 3;
  }
  return count;
}

// product(rows) = Z(rows, from:) weights(from:), for `Height` vectors of rows.
template <class Lanes, int Height>
[[gnu::always_inline]] inline void multiply_rows(Front inverse, int row, int from,
                                                 const double* weights, double* product) {
  std::array<Lanes, Height> sums{};
  for (int j = from; j < inverse.size; ++j) {
#pragma GCC unroll 6
    for (int i = 0; i < Height; ++i) {
      Lanes entries;
      load(entries, inverse.column(j) + row + i * lanes<Lanes>);
      sums[i] += entries * weights[j];
    }
  }
#pragma GCC unroll 6
  for (int i = 0; i < Height; ++i) store(product + row + i * lanes<Lanes>, sums[i]);
}

// Takahashi's recurrence: with l = L(j+1:, j) / L(j, j), Z(j+1:, j) = -Z(j+1:, j+1:) l and
// Z(j, j) = 1 / L(j, j)^2 - l' Z(j+1:, j). Both triangles are filled so that columns are
// contiguous.
template <class Lanes>
[[gnu::always_inline]] inline void extend_inverse_with(Panel factor, Front inverse,
                                                       double* weights) {
  constexpr int step = lanes<Lanes>;
  const int size = inverse.size;
  const int end = inverse.stride();
  for (int j = 0; j < size; ++j) {
    std::fill(inverse.column(j) + size, inverse.column(j) + end, 0.0);
    std::fill(inverse.column(j), inverse.column(j) + factor.columns, 0.0);
    for (int i = factor.columns; i < j; ++i) inverse.column(j)[i] = inverse.column(i)[j];
  }

  for (int j = factor.columns - 1; j >= 0; --j) {
    const double reciprocal = 1 / factor.column(j)[j];
    for (int i = j + 1; i < size; ++i) weights[i] = -factor.column(j)[i] * reciprocal;
    double* const column = inverse.column(j);
    int row = (j + 1) / step * step;
    for (; row + 6 * step <= end; row += 6 * step) {
      multiply_rows<Lanes, 6>(inverse, row, j + 1, weights, column);
    }
    for (; row + 3 * step <= end; row += 3 * step) {
      multiply_rows<Lanes, 3>(inverse, row, j + 1, weights, column);
    }
    if (end - row == 2 * step) multiply_rows<Lanes, 2>(inverse, row, j + 1, weights, column);
    if (end - row == step) multiply_rows<Lanes, 1>(inverse, row, j + 1, weights, column);
    double variance = reciprocal * reciprocal;
    for (int i = j + 1; i < size; ++i) {
      variance += weights[i] * column[i];
      inverse.column(i)[j] = column[i];
    }
    column[j] = variance;
  }
}

[[gnu::always_inline]] inline void forward_with(Panel factor, double* __restrict x) {
  for (int j = 0; j < factor.columns; ++j) {
    const double* const column = factor.column(j);
    const double solved = x[j] /= column[j];
    for (int i = j + 1; i < factor.stride; ++i) x[i] -= column[i] * solved;
  }
}

template <class Lanes>
[[gnu::always_inline]] inline void backward_with(Panel factor, double* x) {
  for (int j = factor.columns - 1; j >= 0; --j) {
    const double* const column = factor.column(j);
    Lanes products{};
    int last = factor.stride;
    for (Lanes entries, solved; j < last - lanes<Lanes>; last -= lanes<Lanes>) {
      load(entries, column + last - lanes<Lanes>);
      load(solved, x + last - lanes<Lanes>);
      products += entries * solved;
    }
    double sum = x[j];
    for (int lane = 0; lane < lanes<Lanes>; ++lane) sum -= products[lane];
    while (--last > j) sum -= column[last] * x[last];
    x[j] = sum / column[j];
  }
}

}  // namespace

std::span<const SmallKernels> small_kernels() {
  return for_supported_sets([]<class Set>(Set) {
    using Widest = std::conditional_t<std::is_same_v<Set, Portable>, Two, Four>;
    return SmallKernels{Set::name, Set::template run<eliminate_with<Widest>>,
                        Set::template run<extend_inverse_with<Widest>>,
                        Set::template run<forward_with>, Set::template run<backward_with<Widest>>};
  });
}

}  // namespace dualfield::linalg
