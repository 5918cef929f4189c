#include "linalg/dense/front_steps.hpp"

#include <algorithm>

#include "linalg/dense/bands.hpp"
#include "linalg/dense/blas.hpp"
#include "linalg/dense/blas_steps.hpp"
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
constexpr int corner_rows_per_update = 48;
constexpr double least_products_to_share = 1e7;

// BLAS copies the panel, which only more right-hand sides repay.
constexpr int most_columns_for_kernels = 5;
constexpr int least_panel_entries_for_blas = 512;

// Right-looking Cholesky, a block of pivots at a time. BLAS would copy each block of the factor
// twice for every tile, and its triangular solves reach half the speed of its products.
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

// Each block packs the known inverse again, so large fronts take wide ones.
int inversion_block(int front_size) { return std::clamp(front_size / 8, 192, 512); }

void extend_inverse_packed(const InverseBlock& block, const FrontKernels& kernels) {
  const int corner = block.corner_size;
  const int rest = Front::padded(block.size) - Front::padded(corner);
  const Context sharing = threads_if(1.0 * rest * block.size * corner > least_products_to_share);
  std::vector<Buffer> packed(thread_count());
  const auto extend = [&](int start, const Bands& bands) {
    parallel_for(bands.count, [&](int band, int worker) {
      kernels.extend_rows(block, start + bands.first(band), start + bands.first(band + 1),
                          packed[worker].at_least(std::size_t{rows_per_update + Front::alignment} *
                                                  InverseBlock::packed_columns));
    });
  };
  if (rest > 0) {
    parallel_blocks(corner, 4 * Front::alignment, [&](Index first, Index last, int /*worker*/) {
      kernels.pack_weights(block, static_cast<int>(first), static_cast<int>(last));
    });
    extend(corner, Bands(rest, rows_per_update));
    extend(0, Bands(corner, corner_rows_per_update));
  }
  kernels.invert_corner(block);
}

// What the kernels add to: the pivots' columns, and the padding.
void clear_unknown(Front inverse, int own) {
  for_each_column(own, [&](int j) { inverse.clear_lower(j); });
  for (int j = own; j < inverse.stride(); ++j)
    std::fill(inverse.column(j) + (j < inverse.size ? inverse.size : 0), inverse.column(j + 1),
              0.0);
}

// BLAS has vector code for processors on which the kernels have none.
bool prefers_blas(const FrontKernels& kernels) { return kernels.lanes == 1 && Blas::is_usable(); }

bool suits_blas(Panel factor, int count) {
  return count > most_columns_for_kernels &&
         Index{factor.columns} * factor.stride >= least_panel_entries_for_blas && Blas::is_usable();
}

}  // namespace

int eliminate(Front front, int count, const FrontKernels& kernels) {
  if (front.size <= largest_small_elimination)
    return kernels.eliminate(front.strided(), front.size, count);
  if (prefers_blas(kernels)) return eliminate_by_blas(front, count);
  return eliminate_packed(front, count, kernels);
}

void extend_inverse(Panel factor, Front inverse, Buffer& scratch, const FrontKernels& kernels) {
  const bool is_small = inverse.size <= largest_small_inverse;
  const bool by_blas = !is_small && prefers_blas(kernels);
  if (!by_blas) clear_unknown(inverse, factor.columns);
  if (is_small) {
    return kernels.invert_corner(
        {factor, inverse.strided(), inverse.size, inverse.size,
         scratch.at_least(std::size_t{Front::alignment} * inverse.stride())});
  }
  const Bands blocks(factor.columns, inversion_block(inverse.size));
  for (int block = blocks.count - 1; block >= 0; --block) {
    const int first = blocks.first(block);
    const Panel columns{factor.column(first) + first, blocks.width(block), factor.stride};
    const Strided<double> corner = inverse.strided().from(first, first);
    const int size = inverse.size - first;
    if (by_blas) {
      extend_inverse_by_blas(columns, corner, size, scratch);
      continue;
    }
    const int width = Front::padded(columns.columns);
    extend_inverse_packed({columns, corner, size, std::min(width, size),
                           scratch.at_least(static_cast<std::size_t>(width) * inverse.stride())},
                          kernels);
  }
}

double inverse_scratch_size(int front_size) {
  return 1.0 * front_size *
         (Front::alignment +
          (front_size > largest_small_inverse ? inversion_block(front_size) : 0));
}

void substitute_forward(Panel factor, double* x, int count) {
  const Blas::In columns{factor.data, factor.stride};
  const Blas::Out values{x, factor.stride};
  const int own = factor.columns;
  if (!suits_blas(factor, count)) return front_kernels().front().forward(factor, x, count);
  const Blas blas;
  blas.divide_by_triangle('L', 'N', own, count, columns, values);
  blas.subtract_product('N', 'N', factor.stride - own, count, own, columns.from(own, 0), values,
                        values.from(own, 0));
}

void substitute_backward(Panel factor, double* x, int count) {
  const Blas::In columns{factor.data, factor.stride};
  const Blas::Out values{x, factor.stride};
  const int own = factor.columns;
  if (!suits_blas(factor, count)) return front_kernels().front().backward(factor, x, count);
  const Blas blas;
  blas.subtract_product('T', 'N', own, count, factor.stride - own, columns.from(own, 0),
                        values.from(own, 0), values);
  blas.divide_by_triangle('L', 'T', own, count, columns, values);
}

}  // namespace dualfield::linalg
