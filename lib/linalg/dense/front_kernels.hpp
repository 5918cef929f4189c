#pragma once

#include <span>

#include "linalg/dense/front.hpp"
#include "support/extended.hpp"

namespace dualfield::linalg {

/// A sequence of columns, or of weights, in extended precision.
struct ExtendedTerms {
  const Extended* first;
  std::ptrdiff_t step;
};

/// A block of pivots in selected inversion. Both matrices start at its first diagonal entry, and
/// have `size` rows from there. The block's columns of the inverse start as zeros, as does the
/// padding.
struct InverseBlock {
  /// So many columns of the known inverse are packed at a time.
  static constexpr int packed_columns = 256;

  Panel factor;
  Strided<double> inverse;
  int size;
  int corner_size;  ///< The pivots, and any known variables that are worked on with them.
  double* weights;  ///< Room for the factor's columns, or for Front::alignment of a corner alone.
};

/// SIMD code for fronts, on the calling thread. front_steps.hpp has the contracts of those that
/// share its names. They read their operands where they lie, so those should fit the caches.
///
/// Rows and columns are counted in whole multiples of Front::alignment. Entries above the diagonal,
/// within that distance, are overwritten.
struct FrontKernels {
  const char* name;
  int lanes;

  int (*eliminate)(Strided<double> front, int size, int count);
  /// All of extend_inverse() where the corner is the whole front, and otherwise its last step.
  void (*invert_corner)(const InverseBlock& block);
  void (*forward)(Panel factor, double* x, int count);
  void (*backward)(Panel factor, double* x, int count);

  /// For larger fronts. After eliminate() on a corner, this does the same to some rows below that
  /// corner. It also packs their part of the factor, in `count` numbers for each row.
  void (*divide_rows)(Strided<const double> corner, int count, Strided<double> rows, int height,
                      double* packed);
  /// C -= A A' for the packed rows A, on C's lower triangle in some rows and the first columns.
  void (*subtract_square)(const double* packed, int count, Strided<double> c, int first_row,
                          int last_row, int first_column, int last_column);

  /// Copies some of the factor's columns to the block's weights.
  void (*pack_weights)(const InverseBlock& block, int first_column, int last_column);
  /// Given all weights, this finishes the block on rows below its corner. After those, it gives the
  /// corner's own rows their sums over them.
  void (*extend_rows)(const InverseBlock& block, int first_row, int last_row, double* packed);

  /// y -= the sum of `depth` columns, each times its weight.
  void (*subtract_extended)(Extended* y, int rows, ExtendedTerms columns, ExtendedTerms weights,
                            int depth);
};

/// The versions that this processor can run, the fastest first.
std::span<const FrontKernels> front_kernels();

}  // namespace dualfield::linalg
