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

#if HWY_ONCE
namespace dualfield {
namespace {

// The versions of a table of kernels that this processor can run, from the widest to the scalar.
template <class Kernels>
std::span<const Kernels> supported(const Kernels* scalar, std::array<const void*, 3> versions) {
  static const std::vector<Kernels> all = [&] {
    constexpr std::array<std::int64_t, 3> targets{HWY_AVX3, HWY_AVX2, HWY_NEON};
    std::vector<Kernels> found;
    for (std::size_t i = 0; i < targets.size(); ++i) {
      if (versions[i] != nullptr && (hwy::SupportedTargets() & targets[i]) != 0)
        found.push_back(*static_cast<const Kernels*>(versions[i]));
    }
    found.push_back(*scalar);
    return found;
  }();
  return all;
}

}  // namespace

#define DUALFIELD_SUPPORTED(table)      \
  supported(HWY_CHOOSE_FALLBACK(table), \
            {HWY_CHOOSE_AVX3(table), HWY_CHOOSE_AVX2(table), HWY_CHOOSE_NEON(table)})

std::span<const discrete::TableKernels> discrete::table_kernels() {
  return DUALFIELD_SUPPORTED(marginal_table);
}
std::span<const quadrature::BallKernel> quadrature::ball_kernels() {
  return DUALFIELD_SUPPORTED(ball_table);
}
std::span<const sampled::SweepKernels> sampled::sweep_kernels() {
  return DUALFIELD_SUPPORTED(sweep_table);
}
std::span<const linalg::LaneKernels> linalg::lane_kernels() {
  return DUALFIELD_SUPPORTED(lane_table);
}
std::span<const linalg::FrontKernels> linalg::front_kernels() {
  return DUALFIELD_SUPPORTED(front_table);
}

}  // namespace dualfield
#endif
