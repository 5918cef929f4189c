#include "linalg/dense/front_kernels.hpp"
#include "linalg/dense/register_tile-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::linalg::HWY_NAMESPACE {
namespace {

// Takahashi's recurrence, Z_ij = -(sum over k > j of Z_ik L_kj) / L_jj, on the rows below a group.
// `weights` holds the group's columns of L by rows, with 1 / L_jj on the diagonal. Where the
// inverse is known already, those columns are the identity's.
struct InversionStep {
  template <int Squares>
  HWY_INLINE RegisterTile<Squares> beyond_group(int row, Strided<const double> start) const {
    const int next = first + group;
    RegisterTile<Squares> tile(start);
    tile.subtract({inverse.from(row, next).data, inverse.stride}, {weights_at(next), group},
                  size - next);
    return tile;
  }

  template <int Squares>
  HWY_INLINE void on(int row) const {
    const Strided<double> place = inverse.from(row, first);
    RegisterTile<Squares> tile = beyond_group<Squares>(row, place);
    tile.solve_backwards(weights_at(first));
    tile.write(place.data, place.stride);
  }

  // On the diagonal the recurrence gains 1 / L_jj^2.
  HWY_INLINE void on_square(int pivots) const {
    std::array<double, std::size_t{group} * group> sums{};
    const Strided<double> square = inverse.from(first, first);
    beyond_group<1>(first, square).write(sums.data(), group);
    for (int j = pivots - 1; j >= 0; --j) {
      const double reciprocal = weights_at(first + j)[j];
      for (int i = std::min(group, size - first) - 1; i >= j; --i) {
        double sum = sums[j * group + i] + (i == j ? reciprocal : 0);
        for (int k = j + 1; k < group; ++k)
          sum -= *square.from(k, i).data * weights_at(first + k)[j];
        *square.from(i, j).data = *square.from(j, i).data = sum * reciprocal;
      }
    }
  }

  [[nodiscard]] HWY_INLINE const double* weights_at(int row) const {
    return weights + std::ptrdiff_t{row} * group;
  }

  Strided<double> inverse;
  int size;
  int first;
  const double* weights;
};

// Copies some columns of the lower triangle to the upper, from a row on.
void mirror_columns(Strided<double> matrix, int first, int last, int row, int size) {
  for (int i = row; i < size; ++i) {
    for (int j = first; j < std::min(last, i); ++j)
      *matrix.from(j, i).data = *matrix.from(i, j).data;
  }
}

// The weights of the step at `first`.
HWY_INLINE void write_weights(Panel factor, int first, int rows, double* weights) {
  std::fill(weights + std::ptrdiff_t{first} * group,
            weights + std::ptrdiff_t{whole_groups(rows)} * group, 0.0);
  for (int j = first; j < first + group; ++j) {
    double* const own = weights + j - first;
    own[std::ptrdiff_t{j} * group] = j < factor.columns ? 1 / factor.column(j)[j] : 1;
    if (j >= factor.columns) continue;
    const double* const column = factor.column(j);
    for (std::ptrdiff_t i = j + 1; i < rows; ++i) own[i * group] = column[i];
  }
}

// Both triangles are filled, so that every row of the inverse is contiguous too.
void invert_corner(const InverseBlock& block) {
  const int size = block.corner_size;
  const int own = block.factor.columns;
  for (int j = own; j < size; j += group) mirror_columns(block.inverse, j, j + group, j + 1, size);
  for (int first = whole_groups(own) - group; first >= 0; first -= group) {
    const int pivots = std::min(group, own - first);
    write_weights(block.factor, first, size, block.weights);
    const InversionStep step{block.inverse, size, first, block.weights};
    for_each_tile(step, first + group, whole_groups(size));
    mirror_columns(block.inverse, first, first + pivots, first + group, size);
    step.on_square(pivots);
  }
}

HWY_INLINE double* weights_of(const InverseBlock& block, int first) {
  return block.weights + std::ptrdiff_t{first} * Front::padded(block.size);
}

void pack_weights(const InverseBlock& block, int first_column, int last_column) {
  for (int first = first_column; first < last_column; first += group)
    write_weights(block.factor, first, block.size, weights_of(block, first));
}

// Packs some rows of a symmetric matrix, on `depth` columns, from its lower triangle.
void pack_symmetric(Strided<const double> lower, int first_row, int last_row, int first_column,
                    int depth, double* packed) {
  const int last_column = first_column + depth;
  for (int column = first_column; column < last_column; ++column) {
    for (int row = std::max(first_row, whole_groups(column)); row < last_row; row += group) {
      double* const to = packed + std::ptrdiff_t{row - first_row} * depth +
                         std::ptrdiff_t{column - first_column} * group;
      for (int i = 0; i < group; i += lanes) store(to + i, load(lower.from(row + i, column).data));
    }
  }
  for (int row = first_row; row < last_row; row += group) {
    int column = std::max(first_column, row + 1);
    double* to = packed + std::ptrdiff_t{row - first_row} * depth +
                 std::ptrdiff_t{column - first_column} * group;
    for (; column < std::min(row + group, last_column); ++column) {
      for (int i = row; i < row + group; ++i)
        *to++ = *lower.from(std::max(i, column), std::min(i, column)).data;
    }
    for (; column < last_column; ++column) {
      HWY_UNROLL(8)
      for (int i = 0; i < group; ++i) *to++ = *lower.from(column, row + i).data;
    }
  }
}

// A tile of rows stays in the cache while it goes through all of the block's columns.
struct BlockStep {
  template <int Squares>
  HWY_INLINE void on(int row) const {
    for (int first = whole_groups(block->factor.columns) - group; first >= 0; first -= group) {
      const InversionStep step{block->inverse, block->corner_size, first,
                               weights_of(*block, first)};
      step.on<Squares>(row);
    }
  }

  const InverseBlock* block;
};

void extend_rows(const InverseBlock& block, int first_row, int last_row, double* packed) {
  for (int known = block.corner_size; known < block.size; known += InverseBlock::packed_columns) {
    const int depth = std::min(InverseBlock::packed_columns, block.size - known);
    pack_symmetric(block.inverse, first_row, last_row, known, depth, packed);
    for (int column = 0; column < block.factor.columns; column += group) {
      const ProductStep step{packed, weights_of(block, column) + std::ptrdiff_t{known} * group,
                             depth, block.inverse.from(first_row, column)};
      for_each_tile(step, std::max(0, column - first_row), last_row - first_row);
    }
  }
  for_each_tile(BlockStep{&block}, std::max(first_row, block.corner_size), last_row);
}

}  // namespace
}  // namespace dualfield::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
