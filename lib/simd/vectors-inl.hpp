// What all kernels share. Lambdas do not get their target's instructions from every compiler, so
// kernels have none. Nor does the constructor of a std::array, so those of vectors take braces.

#include <array>
#include <cstdint>
#include <span>
#include <vector>

HWY_BEFORE_NAMESPACE();
namespace dualfield::simd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<double> doubles;
using Vec = hn::Vec<decltype(doubles)>;
constexpr int lanes = MaxLanes(doubles);
constexpr int registers = HWY_TARGET == HWY_AVX3 || HWY_TARGET == HWY_NEON ? 32 : 16;
constexpr const char* target_name = HWY_TARGET == HWY_AVX3   ? "AVX-512"
                                    : HWY_TARGET == HWY_AVX2 ? "AVX2"
                                    : HWY_TARGET == HWY_NEON ? "NEON"
                                                             : "scalar";

HWY_INLINE Vec load(const double* from) { return hn::LoadU(doubles, from); }
HWY_INLINE void store(double* to, Vec values) { hn::StoreU(values, doubles, to); }
HWY_INLINE Vec all(double value) { return hn::Set(doubles, value); }

}  // namespace dualfield::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dualfield::simd {

template <class Kernels>
std::vector<Kernels> supported(const Kernels* scalar, std::array<const void*, 3> versions) {
  constexpr std::array<std::int64_t, 3> targets{HWY_AVX3, HWY_AVX2, HWY_NEON};
  std::vector<Kernels> found;
  for (std::size_t i = 0; i < targets.size(); ++i) {
    if (versions[i] != nullptr && (hwy::SupportedTargets() & targets[i]) != 0)
      found.push_back(*static_cast<const Kernels*>(versions[i]));
  }
  found.push_back(*scalar);
  return found;
}

}  // namespace dualfield::simd

/// The versions of a table of kernels that this processor can run, from the widest to the scalar.
#define DUALFIELD_SUPPORTED(table)            \
  simd::supported(HWY_CHOOSE_FALLBACK(table), \
                  {HWY_CHOOSE_AVX3(table), HWY_CHOOSE_AVX2(table), HWY_CHOOSE_NEON(table)})
#endif
