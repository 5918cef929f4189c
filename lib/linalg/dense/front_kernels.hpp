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

/// SIMD code for fronts, on the calling thread. front_steps.hpp has the contracts of those that
/// share its names. They read their operands where they lie, so those should fit the caches.
///
/// Rows and columns are counted in whole multiples of Front::alignment. Entries above the diagonal,
/// within that distance, are overwritten.
struct FrontKernels {
  const char* name;
  int lanes;

  int (*eliminate)(Strided<double> front, int size, int count);
  /// The scratch space holds Front::alignment columns.
  void (*extend_inverse)(Panel factor, Front inverse, double* scratch);
  void (*forward)(Panel factor, double* x, int count);
  void (*backward)(Panel factor, double* x, int count);

  /// For larger fronts. After eliminate() on a corner, this does the same to some rows below that
  /// corner. It also packs their part of the factor, in `count` numbers for each row.
  void (*divide_rows)(Strided<const double> corner, int count, Strided<double> rows, int height,
                      double* packed);
  /// C -= A A' for the packed rows A, on C's lower triangle in some rows and the first columns.
  void (*subtract_square)(const double* packed, int count, Strided<double> c, int first_row,
                          int last_row, int first_column, int last_column);

  /// y -= the sum of `depth` columns, each times its weight.
  void (*subtract_extended)(Extended* y, int rows, ExtendedTerms columns, ExtendedTerms weights,
                            int depth);
};

/// The versions that this processor can run, the fastest first.
std::span<const FrontKernels> front_kernels();

}  // namespace dualfield::linalg
