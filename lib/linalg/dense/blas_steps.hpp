#pragma once

#include "linalg/dense/front.hpp"

/// The steps of front_steps.hpp on a large front, for processors on which only BLAS has vector
/// code.
namespace dualfield::linalg {

int eliminate_by_blas(Front front, int count);
/// One block of extend_inverse(). Both matrices start at its corner, and have `size` rows.
void extend_inverse_by_blas(Panel columns, Strided<double> inverse, int size, Buffer& scratch);

}  // namespace dualfield::linalg
