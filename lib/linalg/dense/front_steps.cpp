#include "linalg/dense/front_steps.hpp"

#include <algorithm>

#include "linalg/dense/blas.hpp"
#include "linalg/dense/front_kernels.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

// Up to these sizes, the kernels work on a front where it lies.
constexpr int largest_small_elimination = 192;
constexpr int largest_small_inverse = 256;

// A band of packed rows stays in the second-level cache while the columns pass it.
constexpr int pivots_per_packing = 264;
constexpr int rows_per_update = 192;
constexpr int columns_per_update = 1024;
constexpr int rows_per_division = 96;
constexpr double least_products_to_share = 1e7;

// BLAS copies the panel, which only more right-hand sides repay.
constexpr int most_columns_for_kernels = 5;
constexpr int least_panel_entries_for_blas = 512;

// BLAS copies its operands, so a block must be a few hundred wide to reach full speed. A task on
// the largest fronts must still end in a fraction of a second, to reach its checkpoint.
constexpr int pivots_per_elimination = 384;
constexpr int pivots_per_inversion = 768;
constexpr int widest_band = 640;
constexpr int tallest_tile = 4096;
// BLAS has no product that fills one triangle, so that is done in bands this narrow.
constexpr int triangle_band = 192;

// Cuts 0 to size - 1 into about equal bands of at most `widest`.
struct Bands {
  Bands(int total, int widest) : size(total), count((total + widest - 1) / widest) {}
  /// An even number, so that two threads finish together.
  static Bands to_share(int total) {
    Bands bands(total, widest_band);
    if (total > widest_band / 2) bands.count += bands.count % 2;
    return bands;
  }

  [[nodiscard]] int first(int band) const {
    return band == count ? size : static_cast<int>(Index{size} * band / count / 8 * 8);
  }
  [[nodiscard]] int width(int band) const { return first(band + 1) - first(band); }

  template <class Work>
  void in_parallel(Work work) const {
    parallel_for(count, [&](int band, int /*worker*/) { work(Blas(), first(band), width(band)); });
  }

  int size;
  int count;
};

// C -= A A' on the lower triangle. Each task has a tile of one band of columns.
void subtract_square_in_tiles(int size, int depth, Blas::In a, Blas::Out c) {
  const Bands bands(size, size > 2 * widest_band ? widest_band : widest_band / 2);
  const int tiles = Bands(size, tallest_tile).count;
  parallel_for(bands.count * tiles, [&](int task, int /*worker*/) {
    const int column = bands.first(task / tiles);
    const int width = bands.width(task / tiles);
    const int row = column + width + task % tiles * tallest_tile;
    const Blas blas;
    if (task % tiles == 0) {
      blas.subtract_square(width, depth, a.from(column, 0), c.from(column, column));
    }
    if (row >= size) return;
    blas.subtract_product('N', 'T', std::min(tallest_tile, size - row), width, depth,
                          a.from(row, 0), a.from(column, 0), c.from(row, column));
  });
}

// Right-looking Cholesky, a block of pivots at a time.
int eliminate_in_blocks(Front front, int count) {
  const Bands blocks(count, pivots_per_elimination);
  for (int block = 0; block < blocks.count; ++block) {
    const int first = blocks.first(block);
    const int own = blocks.width(block);
    const int rest = front.size - first - own;
    const Blas::Out corner = front.strided().from(first, first);
    if (const int pivots = Blas().factor(own, corner); pivots < own) return first + pivots;
    Bands::to_share(rest).in_parallel([&](const Blas& blas, int row, int height) {
      blas.divide_by_triangle('R', 'T', height, own, corner, corner.from(own + row, 0));
    });
    subtract_square_in_tiles(rest, own, corner.from(own, 0), corner.from(own, own));
  }
  return count;
}

// The same in the library's own kernels. BLAS would copy each block of the factor twice for every
// tile, and its triangular solves reach half the speed of its products.
int eliminate_packed(Front front, int count, const FrontKernels& kernels) {
  Buffer packed(static_cast<std::size_t>(front.stride()) * std::min(count, pivots_per_packing));
  const Bands blocks(count, pivots_per_packing - Front::alignment);
  for (int block = 0; block < blocks.count; ++block) {
    const int first = blocks.first(block);
    const int own = blocks.width(block);
    const int width = Front::padded(own);
    const int rest = front.stride() - first - width;
    const Strided<double> corner = front.strided().from(first, first);
    if (const int pivots = kernels.eliminate(corner, width, own); pivots < own)
      return first + pivots;
    const Context sharing = threads_if(1.0 * rest * rest * own > least_products_to_share);
    parallel_blocks(rest, rows_per_division, [&](Index row, Index last, int /*worker*/) {
      kernels.divide_rows(corner, own, corner.from(width + static_cast<int>(row), 0),
                          static_cast<int>(last - row), packed.data() + row * own);
    });
    // The lowest bands are the longest, so they start first.
    const int bands = (rest + rows_per_update - 1) / rows_per_update;
    const int parts = (rest + columns_per_update - 1) / columns_per_update;
    parallel_for(bands * parts, [&](int task, int /*worker*/) {
      const int last_row = rest - task / parts * rows_per_update;
      const int column = task % parts * columns_per_update;
      kernels.subtract_square(packed.data(), own, corner.from(width, width),
                              std::max(0, last_row - rows_per_update), last_row, column,
                              std::min(last_row, column + columns_per_update));
    });
  }
  return count;
}

// The equations of extend_inverse(), for `own` columns with `rest` rows below them.
void extend_inverse_by_block(Blas::In factor, Blas::Out inverse, int own, int rest,
                             Buffer& scratch) {
  const Blas::Out ratio{scratch.at_least(static_cast<std::size_t>(rest) * own + 1), rest};  // U.
  const Blas::In known = inverse.from(own, own);                                            // Z_RR.
  for (int j = 0; j < own; ++j) {
    std::fill(inverse.from(std::max(0, j - triangle_band - 8), j).data, inverse.from(j, j).data, 0);
    std::copy_n(factor.from(j, j).data, own - j, inverse.from(j, j).data);
  }
  Blas().invert_triangle(own, inverse);
  const Bands bands = Bands::to_share(rest);
  bands.in_parallel([&](const Blas& blas, int row, int height) {
    for (int j = 0; j < own; ++j) {
      std::copy_n(factor.from(own + row, j).data, height, ratio.from(row, j).data);
    }
    blas.multiply_by_triangle(height, own, inverse, ratio.from(row, 0));
  });
  // A band of rows of Z_RR is its diagonal block, the part left of that, and the part below it.
  bands.in_parallel([&](const Blas& blas, int row, int height) {
    const Blas::Out product = inverse.from(own + row, 0);
    const int after = row + height;
    blas.negated_symmetric_product(height, own, known.from(row, row), ratio.from(row, 0), product);
    blas.subtract_product('N', 'N', height, own, row, known.from(row, 0), ratio, product);
    blas.subtract_product('T', 'N', height, own, rest - after, known.from(after, row),
                          ratio.from(after, 0), product);
  });
  Blas().square_triangle(own, inverse);
  Bands(rest > 0 ? own : 0, triangle_band).in_parallel([&](const Blas& blas, int first, int width) {
    blas.subtract_product('T', 'N', own - first, width, rest, ratio.from(0, first),
                          inverse.from(own, first), inverse.from(first, first));
  });
}

int inversion_block(int front_size) {
  return std::clamp(front_size / 4, 256, pivots_per_inversion);
}

bool suits_blas(Panel factor, int count) {
  return count > most_columns_for_kernels &&
         Index{factor.columns} * factor.stride >= least_panel_entries_for_blas && Blas::is_usable();
}

}  // namespace

int eliminate(Front front, int count, const FrontKernels& kernels) {
  if (front.size <= largest_small_elimination)
    return kernels.eliminate(front.strided(), front.size, count);
  // BLAS has vector code for processors on which the kernels have none.
  if (kernels.lanes == 1 && Blas::is_usable()) return eliminate_in_blocks(front, count);
  return eliminate_packed(front, count, kernels);
}

void extend_inverse(Panel factor, Front inverse, Buffer& scratch) {
  if (inverse.size <= largest_small_inverse || !Blas::is_usable()) {
    return front_kernels().front().extend_inverse(
        factor, inverse, scratch.at_least(std::size_t{Front::alignment} * inverse.stride()));
  }
  const Bands blocks(factor.columns, inversion_block(inverse.size));
  for (int block = blocks.count - 1; block >= 0; --block) {
    const int first = blocks.first(block);
    extend_inverse_by_block(Blas::In{factor.data, factor.stride}.from(first, first),
                            inverse.strided().from(first, first), blocks.width(block),
                            inverse.size - blocks.first(block + 1), scratch);
  }
}

double inverse_scratch_size(int front_size) {
  return 1.0 * front_size * std::min(front_size / 4 + 1, pivots_per_inversion + 8);
}

void substitute_forward(Panel factor, double* x, int count) {
  const Blas::In columns{factor.data, factor.stride};
  const Blas::Out values{x, factor.stride};
  const int own = factor.columns;
  if (!suits_blas(factor, count)) {
    return front_kernels().front().forward(factor, x, count);
  }
  const Blas blas;
  blas.divide_by_triangle('L', 'N', own, count, columns, values);
  blas.subtract_product('N', 'N', factor.stride - own, count, own, columns.from(own, 0), values,
                        values.from(own, 0));
}

void substitute_backward(Panel factor, double* x, int count) {
  const Blas::In columns{factor.data, factor.stride};
  const Blas::Out values{x, factor.stride};
  const int own = factor.columns;
  if (!suits_blas(factor, count)) {
    return front_kernels().front().backward(factor, x, count);
  }
  const Blas blas;
  blas.subtract_product('T', 'N', own, count, factor.stride - own, columns.from(own, 0),
                        values.from(own, 0), values);
  blas.divide_by_triangle('L', 'T', own, count, columns, values);
}

}  // namespace dualfield::linalg
