#include <algorithm>
#include <array>

#include "linalg/dense/front.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::linalg::HWY_NAMESPACE {

using namespace simd::HWY_NAMESPACE;

/// Columns are taken in groups, and rows in squares of the same size.
constexpr int group = std::max(4, lanes);
/// The squares whose sums, with their operands, fill the registers.
constexpr int tallest_tile = std::min(3, lanes);

inline int whole_groups(int size) { return (size + group - 1) / group * group; }

/// Some rows of a matrix: square i of column k starts at data[i * gap + k * step].
struct TileRows {
  const double* data;
  std::ptrdiff_t step;
  std::ptrdiff_t gap = group;
};

/// One group of columns on a few squares of rows, held in registers.
template <int Squares>
class RegisterTile {
 public:
  HWY_INLINE explicit RegisterTile(Strided<const double> from) {
    HWY_UNROLL(8)
    for (int j = 0; j < group; ++j) {
      HWY_UNROLL(4)
      for (int i = 0; i < height; ++i) sums_[j][i] = load(from.from(i * lanes, j).data);
    }
  }

  /// Writes the first columns, as TileRows would read them.
  HWY_INLINE void write(double* to, std::ptrdiff_t step, std::ptrdiff_t gap = group,
                        int columns = group) const {
    HWY_UNROLL(8)
    for (int j = 0; j < group; ++j) {
      if (j >= columns) return;
      HWY_UNROLL(4)
      for (int i = 0; i < height; ++i) store(to + j * step + offset(i, gap), sums_[j][i]);
    }
  }

  /// Subtracts A B', where both have `depth` columns and B has one square of rows.
  HWY_INLINE void subtract(TileRows a, TileRows b, int depth) {
    for (int k = 0; k < depth; ++k, a.data += a.step, b.data += b.step) {
      std::array<Vec, height> rows{};
      HWY_UNROLL(4)
      for (int i = 0; i < height; ++i) rows[i] = load(a.data + offset(i, a.gap));
      HWY_UNROLL(8)
      for (int j = 0; j < group; ++j) {
        const Vec weight = all(b.data[j]);
        HWY_UNROLL(4)
        for (int i = 0; i < height; ++i) sums_[j][i] = hn::NegMulAdd(rows[i], weight, sums_[j][i]);
      }
    }
  }

  /// Divides the first columns by L', and updates the others. L is the group's factored square.
  HWY_INLINE void solve_forwards(Strided<const double> square, const double* reciprocals,
                                 int pivots) {
    HWY_UNROLL(8)
    for (int j = 0; j < group; ++j) {
      if (j >= pivots) return;
      scale(j, reciprocals[j]);
      HWY_UNROLL(8)
      for (int later = j + 1; later < group; ++later)
        subtract_column(later, j, *square.from(later, j).data);
    }
  }

  /// Divides by L, whose square is given by rows, with the reciprocals on its diagonal.
  HWY_INLINE void solve_backwards(const double* square) {
    HWY_UNROLL(8)
    for (int j = group - 1; j >= 0; --j) {
      scale(j, square[j * group + j]);
      HWY_UNROLL(8)
      for (int earlier = 0; earlier < j; ++earlier)
        subtract_column(earlier, j, square[j * group + earlier]);
    }
  }

 private:
  static constexpr int height = Squares * group / lanes;

  static HWY_INLINE std::ptrdiff_t offset(int vector, std::ptrdiff_t gap) {
    return vector * lanes / group * gap + vector * lanes % group;
  }
  HWY_INLINE void scale(int j, double factor) {
    HWY_UNROLL(4)
    for (int i = 0; i < height; ++i) sums_[j][i] = sums_[j][i] * all(factor);
  }
  HWY_INLINE void subtract_column(int to, int from, double weight) {
    HWY_UNROLL(4)
    for (int i = 0; i < height; ++i)
      sums_[to][i] = hn::NegMulAdd(sums_[from][i], all(weight), sums_[to][i]);
  }

  std::array<std::array<Vec, height>, group> sums_{};
};

/// C -= A B' on one group of columns, where B is one square of rows. Both are packed: they lie
/// square by square, and within a square column by column.
struct ProductStep {
  template <int Squares>
  HWY_INLINE void on(int row) const {
    const Strided<double> place = c.from(row, 0);
    RegisterTile<Squares> tile(place);
    // C comes from memory, so the next tile is asked for while this one is worked on.
    for (int j = 0; j < group; ++j) {
      for (int i = 0; i < Squares * group; i += 8)
        __builtin_prefetch(place.from(i + Squares * group, j).data, 1, 2);
    }
    tile.subtract({a + std::ptrdiff_t{row} * depth, group, std::ptrdiff_t{group} * depth},
                  {b, group}, depth);
    tile.write(place.data, place.stride);
  }

  const double* a;
  const double* b;
  int depth;
  Strided<double> c;
};

/// Calls step.on<Squares>(row) on tiles that cover the rows from `row` up to `last`.
template <int Squares = tallest_tile, class Step>
HWY_INLINE void for_each_tile(const Step& step, int row, int last) {
  // Two tiles of two squares are quicker than one of three and one of one.
  for (; row + Squares * group <= last && (Squares < 3 || last - row != 4 * group);
       row += Squares * group)
    step.template on<Squares>(row);
  if constexpr (Squares > 1) for_each_tile<Squares - 1>(step, row, last);
}

}  // namespace dualfield::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
