#pragma once

#include <array>
#include <cmath>

#include "linalg/batched/lane_plan.hpp"

/// Dense arithmetic on one front in lanes. It is all inlined: see instruction_sets.hpp.
namespace dualfield::linalg::lane_fronts {

using Item = double __attribute__((vector_size(lane_count * sizeof(double))));

template <int Count>
using Rows = std::array<Item*, Count>;

// Four by three sums and their operands fill the sixteen vector registers.
template <int Height, int Width>
using Block = std::array<std::array<Item, Width>, Height>;

template <int Count, class Body>
[[gnu::always_inline]] inline void unrolled(Body body) {
#pragma GCC unroll 4
  for (int index = 0; index < Count; ++index) body(index);
}

// sums(i, j) -= a_i . b_j over the items from `first` up to `last`.
template <int Height, int Width>
[[gnu::always_inline]] inline void subtract_products(Block<Height, Width>& sums,
                                                     const Rows<Height>& a, const Rows<Width>& b,
                                                     int first, int last) {
  for (std::ptrdiff_t k = first; k < last; ++k) {
    std::array<Item, Width> right;
    unrolled<Width>([&](int j) { right[j] = b[j][k]; });
    unrolled<Height>([&](int i) {
      const Item left = a[i][k];
      unrolled<Width>([&](int j) { sums[i][j] -= left * right[j]; });
    });
  }
}

template <int Count>
[[gnu::always_inline]] inline Rows<Count> packed_rows(Item* front, int first) {
  Rows<Count> rows;
  unrolled<Count>([&](int i) { rows[i] = front + triangle(first + i); });
  return rows;
}

// Brings some columns of some rows up to date. Pivot columns also become entries of the factor.
template <int Height, int Width>
[[gnu::always_inline]] inline void update_block(Item* front, const Rows<Height>& rows, int column,
                                                int own) {
  const Rows<Width> above = packed_rows<Width>(front, column);
  Block<Height, Width> sums;
  unrolled<Height>(
      [&](int i) { unrolled<Width>([&](int j) { sums[i][j] = rows[i][column + j]; }); });
  subtract_products<Height, Width>(sums, rows, above, 0, std::min(column, own));
  if (column < own) {
    unrolled<Width>([&](int j) {
      unrolled<Height>([&](int i) {
        for (int k = 0; k < j; ++k) sums[i][j] -= sums[i][k] * above[j][column + k];
        sums[i][j] *= above[j][column + j];
      });
    });
  }
  unrolled<Height>(
      [&](int i) { unrolled<Width>([&](int j) { rows[i][column + j] = sums[i][j]; }); });
}

template <int Height>
[[gnu::always_inline]] inline void update_columns(Item* front, const Rows<Height>& rows, int first,
                                                  int last, int own) {
  for (; first + 3 <= last; first += 3) update_block<Height, 3>(front, rows, first, own);
  if (last - first == 2) update_block<Height, 2>(front, rows, first, own);
  if (last - first == 1) update_block<Height, 1>(front, rows, first, own);
}

template <int Height>
[[gnu::always_inline]] inline void factor_block(Block<Height, Height>& block) {
  unrolled<Height>([&](int j) {
    // The division and the square root do not wait for each other.
    Item root;
    for (int lane = 0; lane < lane_count; ++lane) root[lane] = std::sqrt(block[j][j][lane]);
    block[j][j] = root * (1 / block[j][j]);
    for (int i = j + 1; i < Height; ++i) {
      block[i][j] *= block[j][j];
      for (int k = j + 1; k <= i; ++k) block[i][k] -= block[i][j] * block[k][j];
    }
  });
}

// Up-looking Cholesky on rows that are all pivots, or all not. The diagonal holds 1 / L_jj.
template <int Height>
[[gnu::always_inline]] inline void eliminate_rows(Item* front, int row, int own) {
  const Rows<Height> rows = packed_rows<Height>(front, row);
  const int depth = std::min(row, own);
  update_columns<Height>(front, rows, 0, depth, own);
  update_columns<Height>(front, rows, depth, row, own);
  Block<Height, Height> corner;
  const auto on_triangle = [](auto body) {
    unrolled<Height>([&](int i) {
      unrolled<Height>([&](int j) {
        if (j <= i) body(i, j);
      });
    });
  };
  on_triangle([&](int i, int j) { corner[i][j] = rows[i][row + j]; });
  for (std::ptrdiff_t k = 0; k < depth; ++k) {
    on_triangle([&](int i, int j) { corner[i][j] -= rows[i][k] * rows[j][k]; });
  }
  if (row < own) factor_block<Height>(corner);
  on_triangle([&](int i, int j) { rows[i][row + j] = corner[i][j]; });
}

/// Eliminates the first `own` variables of a lower triangle that is packed by rows.
[[gnu::always_inline]] inline void eliminate(Item* front, int size, int own) {
  for (int row = 0; row < size;) {
    const int height = std::min(4, (row < own ? own : size) - row);
    if (height == 4) eliminate_rows<4>(front, row, own);
    if (height == 3) eliminate_rows<3>(front, row, own);
    if (height == 2) eliminate_rows<2>(front, row, own);
    if (height == 1) eliminate_rows<1>(front, row, own);
    row += height;
  }
}

/// The inverse on a front, as a full square, and the columns of the factor that it comes from.
struct Inversion {
  Item* square;
  Item* panels;
  const LanePlan::Step* step;

  [[nodiscard]] Item* row(int i) const { return square + std::ptrdiff_t{i} * step->size; }
  [[nodiscard]] Item* factor(int j) const { return panels + step->column(j); }
};

// Takahashi's recurrence: Z_ij = -(sum over k > j of Z_ik L_kj) / L_jj for i > j.
template <int Height, int Width>
[[gnu::always_inline]] inline void invert_block(Inversion front, const Rows<Height>& rows, int row,
                                                int column) {
  Rows<Width> factor;
  unrolled<Width>([&](int j) { factor[j] = front.factor(column + j); });
  Block<Height, Width> sums{};
  subtract_products<Height, Width>(sums, rows, factor, column + Width, front.step->size);
  unrolled<Width>([&](int from_last) {
    const int j = Width - 1 - from_last;
    unrolled<Height>([&](int i) {
      for (int k = j + 1; k < Width; ++k) sums[i][j] -= sums[i][k] * factor[j][column + k];
      sums[i][j] *= factor[j][column + j];
      front.row(column + j)[row + i] = rows[i][column + j] = sums[i][j];
    });
  });
}

// The diagonal block of some pivot rows. On the diagonal the recurrence gains 1 / L_jj^2.
template <int Height>
[[gnu::always_inline]] inline void invert_corner(Inversion front, const Rows<Height>& rows,
                                                 int row) {
  Rows<Height> factor;
  unrolled<Height>([&](int j) { factor[j] = front.factor(row + j); });
  Block<Height, Height> sums{};
  for (std::ptrdiff_t k = row + Height; k < front.step->size; ++k) {
    unrolled<Height>([&](int i) {
      unrolled<Height>([&](int j) {
        if (j <= i) sums[i][j] -= rows[i][k] * factor[j][k];
      });
    });
  }
  for (int j = Height - 1; j >= 0; --j) {
    for (int i = Height - 1; i >= j; --i) {
      Item sum = sums[i][j];
      if (i == j) sum += factor[j][row + j];
      for (int k = j + 1; k < Height; ++k) sum -= rows[i][row + k] * factor[j][row + k];
      rows[j][row + i] = rows[i][row + j] = sum * factor[j][row + j];
    }
  }
}

template <int Height>
[[gnu::always_inline]] inline void invert_rows(Inversion front, int row) {
  Rows<Height> rows;
  unrolled<Height>([&](int i) { rows[i] = front.row(row + i); });
  if (row < front.step->own) invert_corner<Height>(front, rows, row);
  int last = std::min(row, front.step->own);
  for (; last >= 3; last -= 3) invert_block<Height, 3>(front, rows, row, last - 3);
  if (last == 2) invert_block<Height, 2>(front, rows, row, 0);
  if (last == 1) invert_block<Height, 1>(front, rows, row, 0);
}

/// Given the inverse on the variables that are not its own, fills in the rest of a front.
[[gnu::always_inline]] inline void invert(Inversion front) {
  const int own = front.step->own;
  for (int last = front.step->size; last > 0;) {
    const int height = std::min(4, last > own ? last - own : last);
    last -= height;
    if (height == 4) invert_rows<4>(front, last);
    if (height == 3) invert_rows<3>(front, last);
    if (height == 2) invert_rows<2>(front, last);
    if (height == 1) invert_rows<1>(front, last);
  }
}

}  // namespace dualfield::linalg::lane_fronts
