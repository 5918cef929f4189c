// Dense arithmetic on one front in lanes.

#include <algorithm>
#include <array>

#include "linalg/batched/lane_plan.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::linalg::HWY_NAMESPACE::lane_fronts {

using namespace simd::HWY_NAMESPACE;

// So many sums and their operands fill the registers.
constexpr int tallest = registers == 32 ? 5 : 4;
constexpr int widest = registers == 32 ? 4 : 3;

template <int Count>
using Rows = std::array<Vec*, Count>;

template <int Height, int Width>
using Block = std::array<std::array<Vec, Width>, Height>;

// sums(i, j) -= a_i . b_j over the items from `first` up to `last`.
template <int Height, int Width>
HWY_INLINE void subtract_products(Block<Height, Width>& sums, const Rows<Height>& a,
                                  const Rows<Width>& b, int first, int last) {
  for (std::ptrdiff_t k = first; k < last; ++k) {
    std::array<Vec, Width> right{};
    HWY_UNROLL(8)
    for (int j = 0; j < Width; ++j) right[j] = b[j][k];
    HWY_UNROLL(8)
    for (int i = 0; i < Height; ++i) {
      const Vec left = a[i][k];
      HWY_UNROLL(8)
      for (int j = 0; j < Width; ++j) sums[i][j] = hn::NegMulAdd(left, right[j], sums[i][j]);
    }
  }
}

// The same on a lower triangle.
template <int Height>
HWY_INLINE void subtract_triangle(Block<Height, Height>& sums, const Rows<Height>& a,
                                  const Rows<Height>& b, int first, int last) {
  for (std::ptrdiff_t k = first; k < last; ++k) {
    HWY_UNROLL(8)
    for (int i = 0; i < Height; ++i) {
      HWY_UNROLL(8)
      for (int j = 0; j <= i; ++j) sums[i][j] = hn::NegMulAdd(a[i][k], b[j][k], sums[i][j]);
    }
  }
}

template <int Count>
HWY_INLINE Rows<Count> packed_rows(Vec* front, int first) {
  Rows<Count> rows;
  for (int i = 0; i < Count; ++i) rows[i] = front + triangle(first + i);
  return rows;
}

// Brings some columns of some rows up to date. Pivot columns also become entries of the factor.
template <int Height, int Width>
HWY_INLINE void update_block(Vec* front, const Rows<Height>& rows, int column, int own) {
  const Rows<Width> above = packed_rows<Width>(front, column);
  Block<Height, Width> sums{};
  HWY_UNROLL(32)
  for (int at = 0; at < Height * Width; ++at)
    sums[at / Width][at % Width] = rows[at / Width][column + at % Width];
  subtract_products<Height, Width>(sums, rows, above, 0, std::min(column, own));
  if (column < own) {
    HWY_UNROLL(32)
    for (int at = 0; at < Height * Width; ++at) {
      const int j = at / Height;
      std::array<Vec, Width>& row = sums[at % Height];
      for (int k = 0; k < j; ++k) row[j] = hn::NegMulAdd(row[k], above[j][column + k], row[j]);
      row[j] = row[j] * above[j][column + j];
    }
  }
  HWY_UNROLL(32)
  for (int at = 0; at < Height * Width; ++at)
    rows[at / Width][column + at % Width] = sums[at / Width][at % Width];
}

template <int Height, int Width = widest>
HWY_INLINE void update_columns(Vec* front, const Rows<Height>& rows, int first, int last, int own) {
  for (; first + Width <= last; first += Width)
    update_block<Height, Width>(front, rows, first, own);
  if constexpr (Width > 1) update_columns<Height, Width - 1>(front, rows, first, last, own);
}

template <int Height>
HWY_INLINE void factor_block(Block<Height, Height>& block) {
  HWY_UNROLL(8)
  for (int j = 0; j < Height; ++j) {
    // The division and the square root do not wait for each other.
    block[j][j] = hn::Sqrt(block[j][j]) * (all(1) / block[j][j]);
    for (int i = j + 1; i < Height; ++i) {
      block[i][j] = block[i][j] * block[j][j];
      for (int k = j + 1; k <= i; ++k)
        block[i][k] = hn::NegMulAdd(block[i][j], block[k][j], block[i][k]);
    }
  }
}

// Up-looking Cholesky on rows that are all pivots, or all not. The diagonal holds 1 / L_jj.
template <int Height = tallest>
void eliminate_rows(Vec* front, int row, int last, int own) {
  for (; row + Height <= last; row += Height) {
    const Rows<Height> rows = packed_rows<Height>(front, row);
    const std::array<int, 3> ends{0, std::min(row, own), row};
    HWY_UNROLL(1)
    for (int part = 0; part < 2; ++part)
      update_columns<Height>(front, rows, ends[part], ends[part + 1], own);
    Block<Height, Height> corner{};
    HWY_UNROLL(8)
    for (int i = 0; i < Height; ++i) {
      for (int j = 0; j <= i; ++j) corner[i][j] = rows[i][row + j];
    }
    subtract_triangle<Height>(corner, rows, rows, 0, ends[1]);
    if (row < own) factor_block<Height>(corner);
    HWY_UNROLL(8)
    for (int i = 0; i < Height; ++i) {
      for (int j = 0; j <= i; ++j) rows[i][row + j] = corner[i][j];
    }
  }
  if constexpr (Height > 1) {
    if (row < last) eliminate_rows<Height - 1>(front, row, last, own);
  }
}

/// Eliminates the first `own` variables of a lower triangle that is packed by rows.
inline void eliminate(Vec* front, int size, int own) {
  eliminate_rows(front, 0, own, own);
  eliminate_rows(front, own, size, own);
}

/// The inverse on a front, as a full square, and the columns of the factor that it comes from.
struct Inversion {
  Vec* square;
  Vec* panels;
  const LanePlan::Step* step;

  [[nodiscard]] Vec* row(int i) const { return square + std::ptrdiff_t{i} * step->size; }
  template <int Count>
  [[nodiscard]] HWY_INLINE Rows<Count> factor(int first) const {
    Rows<Count> columns;
    for (int j = 0; j < Count; ++j) columns[j] = panels + step->column(first + j);
    return columns;
  }
};

// Takahashi's recurrence, Z_ij = -(sum over k > j of Z_ik L_kj) / L_jj, on the columns before
// `last`.
template <int Height, int Width = widest>
HWY_INLINE void invert_columns(Inversion front, const Rows<Height>& rows, int row, int last) {
  for (; last >= Width; last -= Width) {
    const int column = last - Width;
    const Rows<Width> factor = front.factor<Width>(column);
    Block<Height, Width> sums{};
    HWY_UNROLL(32)
    for (int at = 0; at < Height * Width; ++at) sums[at / Width][at % Width] = all(0);
    subtract_products<Height, Width>(sums, rows, factor, last, front.step->size);
    HWY_UNROLL(32)
    for (int at = Height * Width - 1; at >= 0; --at) {
      const int i = at % Height;
      const int j = at / Height;
      for (int k = j + 1; k < Width; ++k)
        sums[i][j] = hn::NegMulAdd(sums[i][k], factor[j][column + k], sums[i][j]);
      sums[i][j] = sums[i][j] * factor[j][column + j];
      front.row(column + j)[row + i] = rows[i][column + j] = sums[i][j];
    }
  }
  if constexpr (Width > 1) invert_columns<Height, Width - 1>(front, rows, row, last);
}

// The diagonal block of some pivot rows. On the diagonal the recurrence gains 1 / L_jj^2.
template <int Height>
HWY_INLINE void invert_corner(Inversion front, const Rows<Height>& rows, int row) {
  const Rows<Height> factor = front.factor<Height>(row);
  Block<Height, Height> sums{};
  HWY_UNROLL(32)
  for (int at = 0; at < Height * Height; ++at) sums[at / Height][at % Height] = all(0);
  subtract_triangle<Height>(sums, rows, factor, row + Height, front.step->size);
  for (int j = Height - 1; j >= 0; --j) {
    for (int i = Height - 1; i >= j; --i) {
      Vec sum = i == j ? sums[i][j] + factor[j][row + j] : sums[i][j];
      for (int k = j + 1; k < Height; ++k)
        sum = hn::NegMulAdd(rows[i][row + k], factor[j][row + k], sum);
      rows[j][row + i] = rows[i][row + j] = sum * factor[j][row + j];
    }
  }
}

// Rows that are all pivots, or all not, from the last to the first.
template <int Height = tallest>
void invert_rows(Inversion front, int first, int last) {
  for (; last - Height >= first; last -= Height) {
    const int row = last - Height;
    Rows<Height> rows;
    for (int i = 0; i < Height; ++i) rows[i] = front.row(row + i);
    if (row < front.step->own) invert_corner<Height>(front, rows, row);
    invert_columns<Height>(front, rows, row, std::min(row, front.step->own));
  }
  if constexpr (Height > 1) {
    if (first < last) invert_rows<Height - 1>(front, first, last);
  }
}

/// Given the inverse on the variables that are not its own, fills in the rest of a front.
inline void invert(Inversion front) {
  invert_rows(front, front.step->own, front.step->size);
  invert_rows(front, 0, front.step->own);
}

}  // namespace dualfield::linalg::HWY_NAMESPACE::lane_fronts
HWY_AFTER_NAMESPACE();
