#include "linalg/dense/front_inverse.hpp"

#include "linalg/dense/blas.hpp"
#include "linalg/dense/small_kernels.hpp"

namespace dualfield::linalg {
namespace {

// BLAS has no product that fills one triangle, so it is done in bands of this many columns.
constexpr int band_width = 192;

void extend_inverse_with_blas(Panel factor, Front inverse, Buffer& scratch) {
  const int own = factor.columns;
  const int rest = inverse.size - own;
  const int stride = inverse.stride();
  const double zero = 0;
  const double one = 1;
  const double minus_one = -1;
  int info = 0;  // The factor's diagonal is positive, so LAPACK has nothing to report.

  double* const ratio = scratch.at_least(static_cast<std::size_t>(rest) * own);
  const auto ratio_column = [&](int j) { return ratio + static_cast<std::ptrdiff_t>(j) * rest; };
  for (int j = 0; j < own; ++j) {
    std::fill(inverse.column(j) + std::max(0, j - band_width), inverse.column(j) + j, 0.0);
    std::copy(factor.column(j) + j, factor.column(j) + own, inverse.column(j) + j);
    std::copy_n(factor.column(j) + own, rest, ratio_column(j));
  }
  dtrtri_("L", "N", &own, inverse.data, &stride, &info, 1, 1);
  if (rest > 0) {
    dtrmm_("R", "L", "N", "N", &rest, &own, &one, inverse.data, &stride, ratio, &rest, 1, 1, 1, 1);
    dsymm_("L", "L", &rest, &own, &minus_one, inverse.column(own) + own, &stride, ratio, &rest,
           &zero, inverse.data + own, &stride, 1, 1);
  }
  dlauum_("L", &own, inverse.data, &stride, &info, 1);
  for (int first = 0; rest > 0 && first < own; first += band_width) {
    const int height = own - first;
    const int width = std::min(band_width, height);
    dgemm_("T", "N", &height, &width, &rest, &minus_one, ratio_column(first), &rest,
           inverse.column(first) + own, &stride, &one, inverse.column(first) + first, &stride, 1,
           1);
  }
}

}  // namespace

void extend_inverse(Panel factor, Front inverse, Buffer& scratch) {
  if (inverse.size <= largest_small_inverse) {
    small_kernels().front().extend_inverse(factor, inverse);
  } else {
    extend_inverse_with_blas(factor, inverse, scratch);
  }
}

void inherit_inverse(Front parent, const int* positions, int count, Front inverse) {
  const int own = inverse.size - count;
  for (int j = 0; j < count; ++j) {
    const double* const from = parent.column(positions[j]);
    double* const to = inverse.column(own + j) + own;
    for (int i = j; i < count; ++i) to[i] = from[positions[i]];
  }
}

}  // namespace dualfield::linalg
