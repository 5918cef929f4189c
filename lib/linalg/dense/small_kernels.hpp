#pragma once

#include <span>

#include "linalg/dense/front.hpp"

namespace dualfield::linalg {

/// Vector code for fronts that fit the nearest caches, where the overhead of a call to CHOLMOD or
/// BLAS outweighs the arithmetic. See schur_complement.hpp and front_inverse.hpp for the contracts.
struct SmallKernels {
  const char* name;
  int (*eliminate)(Front front, int count);
  void (*extend_inverse)(Panel factor, Front inverse);
};

/// The versions that this processor can run, the fastest first.
std::span<const SmallKernels> small_kernels();

/// The largest front that SmallKernels::extend_inverse takes.
constexpr int largest_small_inverse = 64;

}  // namespace dualfield::linalg
