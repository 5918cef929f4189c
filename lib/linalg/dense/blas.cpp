#include "linalg/dense/blas.hpp"

// The Fortran interface, which every BLAS and LAPACK has. Trailing arguments are string lengths.
// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*,
            const double*, const int*, const double*, const int*, const double*, double*,
            const int*, std::size_t, std::size_t);
void dsymm_(const char*, const char*, const int*, const int*, const double*, const double*,
            const int*, const double*, const int*, const double*, double*, const int*, std::size_t,
            std::size_t);
void dsyrk_(const char*, const char*, const int*, const int*, const double*, const double*,
            const int*, const double*, double*, const int*, std::size_t, std::size_t);
using TriangularRoutine = void(const char*, const char*, const char*, const char*, const int*,
                               const int*, const double*, const double*, const int*, double*,
                               const int*, std::size_t, std::size_t, std::size_t, std::size_t);
TriangularRoutine dtrmm_;
TriangularRoutine dtrsm_;
void dtrtri_(const char*, const char*, const int*, double*, const int*, int*, std::size_t,
             std::size_t);
void dlauum_(const char*, const int*, double*, const int*, int*, std::size_t);
void dpotrf_(const char*, const int*, double*, const int*, int*, std::size_t);
}
// NOLINTEND(readability-identifier-naming)

namespace dualfield::linalg {
namespace {

constexpr double zero = 0;
constexpr double one = 1;
constexpr double minus_one = -1;

}  // namespace

void Blas::subtract_product(char op_a, char op_b, int rows, int columns, int depth, In a, In b,
                            Out c) const {
  if (rows == 0 || depth == 0) return;
  dgemm_(&op_a, &op_b, &rows, &columns, &depth, &minus_one, a.data, &a.stride, b.data, &b.stride,
         &one, c.data, &c.stride, 1, 1);
}

void Blas::subtract_square(int size, int depth, In a, Out c) const {
  dsyrk_("L", "N", &size, &depth, &minus_one, a.data, &a.stride, &one, c.data, &c.stride, 1, 1);
}

void Blas::negated_symmetric_product(int rows, int columns, In a, In b, Out c) const {
  dsymm_("L", "L", &rows, &columns, &minus_one, a.data, &a.stride, b.data, &b.stride, &zero, c.data,
         &c.stride, 1, 1);
}

void Blas::multiply_by_triangle(int rows, int columns, In triangle, Out b) const {
  dtrmm_("R", "L", "N", "N", &rows, &columns, &one, triangle.data, &triangle.stride, b.data,
         &b.stride, 1, 1, 1, 1);
}

void Blas::divide_by_triangle(char side, char op, int rows, int columns, In triangle, Out b) const {
  dtrsm_(&side, "L", &op, "N", &rows, &columns, &one, triangle.data, &triangle.stride, b.data,
         &b.stride, 1, 1, 1, 1);
}

int Blas::factor(int size, Out a) const {
  int failed = 0;
  dpotrf_("L", &size, a.data, &a.stride, &failed, 1);
  return failed > 0 ? failed - 1 : size;
}

// A factor's diagonal is positive, so these two have nothing to report.
void Blas::invert_triangle(int size, Out triangle) const {
  int info = 0;
  dtrtri_("L", "N", &size, triangle.data, &triangle.stride, &info, 1, 1);
}

void Blas::square_triangle(int size, Out triangle) const {
  int info = 0;
  dlauum_("L", &size, triangle.data, &triangle.stride, &info, 1);
}

}  // namespace dualfield::linalg
