#pragma once

#include <span>

#include "linalg/dense/front.hpp"

namespace dualfield::linalg {

/// SIMD code for fronts that fit the nearest caches, where the overhead of a call to CHOLMOD or
/// BLAS outweighs the arithmetic. See front_steps.hpp for the contracts.
struct SmallKernels {
  const char* name;
  int (*eliminate)(Front front, int count);
  void (*extend_inverse)(Panel factor, Front inverse, double* scratch_column);
  void (*forward)(Panel factor, double* x);
  void (*backward)(Panel factor, double* x);
};

/// The versions that this processor can run, the fastest first.
std::span<const SmallKernels> small_kernels();
inline const SmallKernels& fastest_small_kernels() { return small_kernels().front(); }

}  // namespace dualfield::linalg
