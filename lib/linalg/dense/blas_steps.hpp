#pragma once

#include "dualfield/index.hpp"
#include "linalg/dense/front.hpp"

/// The steps of front_steps.hpp on a large front, for processors on which only BLAS has vector
/// code.
namespace dualfield::linalg {

/// Cuts 0 to size - 1 into about equal bands, which start at whole cache lines.
struct Bands {
  Bands(int total, int widest) : size(total), count((total + widest - 1) / widest) {}

  [[nodiscard]] int first(int band) const {
    return band == count ? size : static_cast<int>(Index{size} * band / count / 8 * 8);
  }
  [[nodiscard]] int width(int band) const { return first(band + 1) - first(band); }

  int size;
  int count;
};

int eliminate_by_blas(Front front, int count);
/// One block of extend_inverse(). Both matrices start at its corner, and have `size` rows.
void extend_inverse_by_blas(Panel columns, Strided<double> inverse, int size, Buffer& scratch);

}  // namespace dualfield::linalg
