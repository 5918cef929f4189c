#include "linalg/dense/blas_steps.hpp"

#include "linalg/dense/bands.hpp"
#include "linalg/dense/blas.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

// BLAS copies its operands, so a block must be a few hundred wide to reach full speed. A task on
// the largest fronts must still end in a fraction of a second, to reach its checkpoint.
constexpr int pivots_per_elimination = 384;
constexpr int widest_band = 640;
constexpr int tallest_tile = 4096;
// BLAS has no product that fills one triangle, so that is done in bands this narrow.
constexpr int triangle_band = 192;

// An even number, so that two threads finish together.
Bands bands_to_share(int total) {
  Bands bands(total, widest_band);
  if (total > widest_band / 2) bands.count += bands.count % 2;
  return bands;
}

template <class Work>
void for_each_band(const Bands& bands, Work work) {
  parallel_for(bands.count, [&](int band, int /*worker*/) {
    work(Blas(), bands.first(band), bands.width(band));
  });
}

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

}  // namespace

// Right-looking Cholesky, a block of pivots at a time.
int eliminate_by_blas(Front front, int count) {
  const Bands blocks(count, pivots_per_elimination);
  for (int block = 0; block < blocks.count; ++block) {
    const int first = blocks.first(block);
    const int own = blocks.width(block);
    const int rest = front.size - first - own;
    const Blas::Out corner = front.strided().from(first, first);
    if (const int pivots = Blas().factor(own, corner); pivots < own) return first + pivots;
    for_each_band(bands_to_share(rest), [&](const Blas& blas, int row, int height) {
      blas.divide_by_triangle('R', 'T', height, own, corner, corner.from(own + row, 0));
    });
    subtract_square_in_tiles(rest, own, corner.from(own, 0), corner.from(own, own));
  }
  return count;
}

void extend_inverse_by_blas(Panel columns, Strided<double> inverse, int size, Buffer& scratch) {
  const Blas::In factor{columns.data, columns.stride};
  const int own = columns.columns;
  const int rest = size - own;
  const Blas::Out ratio{scratch.at_least(static_cast<std::size_t>(rest) * own + 1), rest};  // U.
  const Blas::In known = inverse.from(own, own);                                            // Z_RR.
  for (int j = 0; j < own; ++j) {
    std::fill(inverse.from(std::max(0, j - triangle_band - 8), j).data, inverse.from(j, j).data, 0);
    std::copy_n(factor.from(j, j).data, own - j, inverse.from(j, j).data);
  }
  Blas().invert_triangle(own, inverse);
  const Bands bands = bands_to_share(rest);
  for_each_band(bands, [&](const Blas& blas, int row, int height) {
    for (int j = 0; j < own; ++j) {
      std::copy_n(factor.from(own + row, j).data, height, ratio.from(row, j).data);
    }
    blas.multiply_by_triangle(height, own, inverse, ratio.from(row, 0));
  });
  // A band of rows of Z_RR is its diagonal block, the part left of that, and the part below it.
  for_each_band(bands, [&](const Blas& blas, int row, int height) {
    const Blas::Out product = inverse.from(own + row, 0);
    const int after = row + height;
    blas.negated_symmetric_product(height, own, known.from(row, row), ratio.from(row, 0), product);
    blas.subtract_product('N', 'N', height, own, row, known.from(row, 0), ratio, product);
    blas.subtract_product('T', 'N', height, own, rest - after, known.from(after, row),
                          ratio.from(after, 0), product);
  });
  Blas().square_triangle(own, inverse);
  for_each_band(Bands(rest > 0 ? own : 0, triangle_band),
                [&](const Blas& blas, int first, int width) {
                  blas.subtract_product('T', 'N', own - first, width, rest, ratio.from(0, first),
                                        inverse.from(own, first), inverse.from(first, first));
                });
}

}  // namespace dualfield::linalg
