#include <array>

#include "gaussian/sampled/sampler/sweep_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::sampled::HWY_NAMESPACE {
namespace {

using namespace simd::HWY_NAMESPACE;

// A sum of multiples of a block's rows.
template <Index Width>
class RowSum {
 public:
  HWY_INLINE RowSum() {
    for (Part& part : parts_) part = hn::Zero(Tag());
  }
  HWY_INLINE void subtract(double weight, const double* block, Index row) {
    HWY_UNROLL(8)
    for (Index i = 0; i < Width / part_lanes; ++i) {
      parts_[i] = hn::NegMulAdd(hn::Set(Tag(), weight),
                                hn::LoadU(Tag(), block + row * Width + i * part_lanes), parts_[i]);
    }
  }
  HWY_INLINE void write_with(const RowSum& other, double* block, Index row) const {
    HWY_UNROLL(8)
    for (Index i = 0; i < Width / part_lanes; ++i)
      hn::StoreU(parts_[i] + other.parts_[i], Tag(), block + row * Width + i * part_lanes);
  }

 private:
  using Tag = hn::CappedTag<double, Width>;
  using Part = hn::Vec<Tag>;
  static constexpr Index part_lanes = MaxLanes(Tag());

  std::array<Part, Width / part_lanes> parts_{};
};

// Two sums hide the latency of their additions.
template <Index Width>
void pass_over_rows(const MatrixPass& given, Index row, Index count) {
  const MatrixPass pass = given;  // No store can change a copy, so it stays in registers.
  for (; count > 0; --count, row += pass.step) {
    RowSum<Width> even;
    RowSum<Width> odd;
    if (pass.right != nullptr) even.subtract(-1, pass.right, row);
    Index entry = pass.starts[row];
    const Index end = pass.starts[row + 1];
    for (; entry + 1 < end; entry += 2) {
      even.subtract(pass.values[entry], pass.x, pass.columns[entry]);
      odd.subtract(pass.values[entry + 1], pass.x, pass.columns[entry + 1]);
    }
    if (entry < end) even.subtract(pass.values[entry], pass.x, pass.columns[entry]);
    even.write_with(odd, pass.out, row);
  }
}

constexpr SweepKernels sweep_table{target_name, pass_over_rows<1>, pass_over_rows<group_size>};

}  // namespace
}  // namespace dualfield::sampled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
