#pragma once

#include <cstddef>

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
}
// NOLINTEND(readability-identifier-naming)
