#pragma once

#include "linalg/dense/front.hpp"

namespace dualfield::linalg {

enum class SchurKernel {
  fastest,  ///< Small kernels up to the size at which CHOLMOD overtakes them.
  small,
  cholmod,
};

/// Eliminates the first `count` variables of F = [A B'; B C] in place. Those columns become the
/// Cholesky factor [L; B L^-T] of A, and C becomes the Schur complement C - B A^-1 B'. Only A need
/// be definite. Returns the number of pivots that were positive, which is `count` on success.
///
/// The padding must be zero. Call it inside BlasThreads(1).
int eliminate(Front front, int count, SchurKernel kernel);

}  // namespace dualfield::linalg
