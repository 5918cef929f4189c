#include <cmath>

#include "linalg/dense/front_kernels.hpp"
#include "linalg/dense/inverse_kernels-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::linalg::HWY_NAMESPACE {
namespace {

using GroupValues = std::array<double, group>;

// Returns the number of good pivots.
int factor_square(Strided<double> square, int pivots, GroupValues& reciprocals) {
  for (int j = 0; j < pivots; ++j) {
    double* const column = square.from(0, j).data;
    if (!(column[j] > 0)) return j;
    // The division and the square root do not wait for each other.
    const double inverse = 1 / column[j];
    reciprocals[j] = std::sqrt(column[j]) * inverse;
    for (int later = j + 1; later < group; ++later) {
      const Vec weight = all(column[later] * inverse);
      for (int i = 0; i < group; i += lanes) {
        double* const entries = square.from(i, later).data;
        store(entries, hn::NegMulAdd(load(column + i), weight, load(entries)));
      }
    }
    for (int i = 0; i < group; i += lanes)
      store(column + i, load(column + i) * all(reciprocals[j]));
  }
  return pivots;
}

// Brings one group of columns up to date with the pivots before it, and then with its own.
struct GroupStep {
  template <int Squares>
  HWY_INLINE void on(int row) const {
    const Strided<double> place = front.from(row, first);
    RegisterTile<Squares> tile(place);
    tile.subtract({front.data + row, front.stride}, {front.data + first, front.stride}, depth);
    tile.solve_forwards(front.from(first, first), reciprocals.data(), pivots);
    tile.write(place.data, place.stride);
  }

  Strided<double> front;
  int first;
  int depth;
  int pivots = 0;
  GroupValues reciprocals{};
};

// Left-looking Cholesky.
int eliminate_in_cache(Strided<double> front, int size, int count) {
  const int end = whole_groups(size);
  for (int first = 0; first < end; first += group) {
    GroupStep step{front, first, std::min(first, count)};
    int row = first;
    if (first < count) {
      step.on<1>(first);
      step.pivots = std::min(group, count - first);
      const int good = factor_square(front.from(first, first), step.pivots, step.reciprocals);
      if (good < step.pivots) return first + good;
      row += group;
    }
    for_each_tile(step, row, end);
  }
  return count;
}

struct DivisionStep {
  template <int Squares>
  HWY_INLINE void on(int row) const {
    double* const own = packed + std::ptrdiff_t{row} * count;
    const std::ptrdiff_t gap = std::ptrdiff_t{group} * count;
    for (int first = 0; first < count; first += group) {
      const int pivots = std::min(group, count - first);
      GroupValues reciprocals{};
      for (int j = 0; j < pivots; ++j) reciprocals[j] = 1 / *corner.from(first + j, first + j).data;
      const Strided<double> place = rows.from(row, first);
      RegisterTile<Squares> tile(place);
      tile.subtract({own, group, gap}, {corner.data + first, corner.stride}, first);
      tile.solve_forwards(corner.from(first, first), reciprocals.data(), pivots);
      tile.write(place.data, place.stride);
      tile.write(own + std::ptrdiff_t{first} * group, group, gap, pivots);
    }
    // Where a group is narrower than the alignment, the last may hold no pivot.
    for (int first = whole_groups(count); first < Front::padded(count); first += group) {
      const Strided<double> place = rows.from(row, first);
      RegisterTile<Squares> tile(place);
      tile.subtract({own, group, gap}, {corner.data + first, corner.stride}, count);
      tile.write(place.data, place.stride);
    }
  }

  Strided<const double> corner;
  int count;
  Strided<double> rows;
  double* packed;
};

void divide_rows(Strided<const double> corner, int count, Strided<double> rows, int height,
                 double* packed) {
  for_each_tile(DivisionStep{corner, count, rows, packed}, 0, height);
}

void subtract_square(const double* packed, int count, Strided<double> c, int first_row,
                     int last_row, int first_column, int last_column) {
  for (int column = first_column; column < last_column; column += group) {
    const ProductStep step{packed, packed + std::ptrdiff_t{column} * count, count,
                           c.from(0, column)};
    for_each_tile(step, std::max(first_row, column), last_row);
  }
}

// Each column of L is read once for `Count` right-hand sides.
template <int Count>
HWY_INLINE void forward_on(Panel factor, double* x) {
  const std::ptrdiff_t size = factor.stride;
  for (int j = 0; j < factor.columns; ++j) {
    const double* const column = factor.column(j);
    std::array<double, Count> solved;
    for (int side = 0; side < Count; ++side) solved[side] = x[side * size + j] /= column[j];
    // Vectors end with the column, so each loads what one store of the last column left.
    std::ptrdiff_t i = j + 1;
    for (; (size - i) % lanes != 0; ++i) {
      for (int side = 0; side < Count; ++side) x[side * size + i] -= column[i] * solved[side];
    }
    for (; i < size; i += lanes) {
      const Vec entries = load(column + i);
      for (int side = 0; side < Count; ++side) {
        double* const values = x + side * size + i;
        store(values, hn::NegMulAdd(entries, all(solved[side]), load(values)));
      }
    }
  }
}

template <int Count>
HWY_INLINE void backward_on(Panel factor, double* x) {
  const std::ptrdiff_t size = factor.stride;
  for (int j = factor.columns - 1; j >= 0; --j) {
    const double* const column = factor.column(j);
    std::array<Vec, Count> products{};
    for (Vec& product : products) product = all(0);
    std::ptrdiff_t last = size;
    for (; last - lanes > j; last -= lanes) {
      const Vec entries = load(column + last - lanes);
      for (int side = 0; side < Count; ++side)
        products[side] = hn::MulAdd(entries, load(x + side * size + last - lanes), products[side]);
    }
    for (int side = 0; side < Count; ++side) {
      double* const values = x + side * size;
      double sum = values[j] - hn::GetLane(hn::SumOfLanes(doubles, products[side]));
      for (std::ptrdiff_t i = last - 1; i > j; --i) sum -= column[i] * values[i];
      values[j] = sum / column[j];
    }
  }
}

void forward(Panel factor, double* x, int count) {
  for (; count >= 4; count -= 4, x += std::ptrdiff_t{4} * factor.stride) forward_on<4>(factor, x);
  for (; count > 0; --count, x += factor.stride) forward_on<1>(factor, x);
}

void backward(Panel factor, double* x, int count) {
  for (; count >= 4; count -= 4, x += std::ptrdiff_t{4} * factor.stride) backward_on<4>(factor, x);
  for (; count > 0; --count, x += factor.stride) backward_on<1>(factor, x);
}

// The compiler vectorizes this. Highway's MulAdd would not do, since it may round twice.
void subtract_extended(Extended* __restrict y, int rows, ExtendedTerms columns,
                       ExtendedTerms weights, int depth) {
  for (int k = 0; k < depth; ++k) {
    const Extended weight = -weights.first[k * weights.step];
    if (weight.high == 0) continue;
    const Extended* __restrict const column = columns.first + k * columns.step;
    for (int i = 0; i < rows; ++i) {
      // Member by member, or GCC would not vectorize it.
      const Extended sum =
          Extended::multiply_add({column[i].high, column[i].low}, weight, {y[i].high, y[i].low});
      y[i].high = sum.high;
      y[i].low = sum.low;
    }
  }
}

constexpr FrontKernels front_table{.name = target_name,
                                   .lanes = lanes,
                                   .eliminate = eliminate_in_cache,
                                   .invert_corner = invert_corner,
                                   .forward = forward,
                                   .backward = backward,
                                   .divide_rows = divide_rows,
                                   .subtract_square = subtract_square,
                                   .pack_weights = pack_weights,
                                   .extend_rows = extend_rows,
                                   .subtract_extended = subtract_extended};

}  // namespace
}  // namespace dualfield::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
