// What all kernels share. Lambdas do not get their target's instructions from every compiler, so
// kernels have none. Nor does the constructor of a std::array, so those of vectors take braces.

#include <array>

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
