#include <array>

#include "gaussian/sampled/sampler/sweep_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::sampled::HWY_NAMESPACE {
namespace {

using namespace simd::HWY_NAMESPACE;

// A sum of multiples of blocks' rows.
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
  HWY_INLINE void add(double weight, const double* block, Index row) {
    subtract(-weight, block, row);
  }
  HWY_INLINE void add(double weight, const RowSum& other) {
    HWY_UNROLL(8)
    for (Index i = 0; i < Width / part_lanes; ++i)
      parts_[i] = hn::MulAdd(hn::Set(Tag(), weight), other.parts_[i], parts_[i]);
  }
  // A second sum hides the latency of the additions.
  HWY_INLINE void subtract_product(const MatrixPass& pass, Index row) {
    RowSum odd;
    Index entry = pass.starts[row];
    const Index end = pass.starts[row + 1];
    for (; entry + 1 < end; entry += 2) {
      subtract(pass.values[entry], pass.x, pass.columns[entry]);
      odd.subtract(pass.values[entry + 1], pass.x, pass.columns[entry + 1]);
    }
    if (entry < end) subtract(pass.values[entry], pass.x, pass.columns[entry]);
    add(1, odd);
  }
  HWY_INLINE void write(double* block, Index row) const {
    HWY_UNROLL(8)
    for (Index i = 0; i < Width / part_lanes; ++i)
      hn::StoreU(parts_[i], Tag(), block + row * Width + i * part_lanes);
  }

 private:
  using Tag = hn::CappedTag<double, Width>;
  using Part = hn::Vec<Tag>;
  static constexpr Index part_lanes = MaxLanes(Tag());

  std::array<Part, Width / part_lanes> parts_{};
};

template <Index Width>
void pass_over_rows(const MatrixPass& given, Index row, Index count) {
  const MatrixPass pass = given;  // No store can change a copy, so it stays in registers.
  for (; count > 0; --count, row += pass.step) {
    RowSum<Width> sum;
    if (pass.right != nullptr) sum.add(1, pass.right, row);
    sum.subtract_product(pass, row);
    sum.write(pass.out, row);
  }
}

// The recurrence waits for memory and the sweep for its earlier rows, so in one loop each hides
// the other.
template <Index Width>
void step_over_rows(const CycleStep& given, Index row, Index count) {
  const auto [pass, relaxation, state, recurrence] = given;
  for (; count > 0; --count, ++row) {
    RowSum<Width> swept;
    swept.add(2 - relaxation, pass.x, row);
    swept.subtract(1, state, row);
    if (pass.right != nullptr) swept.add(relaxation, pass.right, row);
    swept.subtract_product(pass, row);
    RowSum<Width> difference = swept;
    difference.subtract(1, pass.x, row);
    swept.write(pass.out, row);

    RowSum<Width> term;
    term.add(recurrence.of_state, state, row);
    term.add(recurrence.of_change * (2 - relaxation), difference);
    term.add(recurrence.of_term, recurrence.term, row);
    term.write(recurrence.term, row);
    if (recurrence.sum == nullptr) continue;
    RowSum<Width> sum;
    sum.add(1, recurrence.sum, row);
    sum.add(recurrence.weight, term);
    sum.write(recurrence.sum, row);
  }
}

constexpr SweepKernels sweep_table{target_name,
                                   {pass_over_rows<1>, step_over_rows<1>},
                                   {pass_over_rows<group_size>, step_over_rows<group_size>}};

}  // namespace
}  // namespace dualfield::sampled::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
