// Every SIMD kernel is written once, with Highway, in a file that ends in -inl.hpp. Highway
// includes this file again for each instruction set, so those files have no include guards.

// The scalar target is always built: it is the last resort, and what the others are tested against.
// NOLINTBEGIN(cppcoreguidelines-macro-usage)
#ifndef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/targets.cpp"
#define HWY_DISABLED_TARGETS ~(HWY_AVX3 | HWY_AVX2 | HWY_NEON | HWY_SCALAR)
#define HWY_BROKEN_EMU128 1
#define HWY_COMPILE_ALL_ATTAINABLE
#endif
// NOLINTEND(cppcoreguidelines-macro-usage)
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#include "simd/vectors-inl.hpp"

#include "discrete/tables/table_kernels-inl.hpp"
#include "gaussian/quadrature/ball_kernel-inl.hpp"
#include "gaussian/sampled/sampler/sweep_kernels-inl.hpp"
#include "linalg/batched/lane_kernels-inl.hpp"
#include "linalg/dense/front_kernels-inl.hpp"
