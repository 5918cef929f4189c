#include <cstring>

#include "linalg/batched/lane_fronts-inl.hpp"
#include "linalg/batched/lane_kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::linalg::HWY_NAMESPACE {
namespace {

using namespace simd::HWY_NAMESPACE;

// Workspaces come from Buffer, which aligns them.
Vec* items(double* values) { return reinterpret_cast<Vec*>(values); }

void clear_front(const LanePlan::Step& step, const LaneWorkspace& work) {
  std::memset(work.stack + lanes * step.packed_front, 0, triangle(step.size) * sizeof(Vec));
}

void keep_panel(const Vec* front, const LanePlan::Step& step, Vec* panels) {
  for (int j = 0; j < step.own; ++j) {
    Vec* const column = panels + step.column(j);
    const Vec* entry = front + triangle(j) + j;
    for (int i = j; i < step.size; entry += ++i) column[i] = *entry;
  }
}

void add_to_parent(const Vec* front, int own, std::span<const int> positions, Vec* parent) {
  for (int i = 0; i < count_of(positions); ++i) {
    const Vec* const from = front + triangle(own + i) + own;
    Vec* const to = parent + triangle(positions[i]);
    for (int j = 0; j <= i; ++j) to[positions[j]] += from[j];
  }
}

void factor_lanes(const LanePlan& plan, const double* values, const char* chosen,
                  const LaneWorkspace& work) {
  Vec* const stack = items(work.stack);
  for (int index = 0; index < count_of(plan.steps); ++index) {
    if (chosen[index] == 0) continue;
    const LanePlan::Step& step = plan.steps[index];
    const int above = plan.tree.parent[index];
    if (plan.tree.children[index].empty()) clear_front(step, work);
    Vec* const front = stack + step.packed_front;
    const std::ptrdiff_t* slot = plan.slots_of(index);
    for (const int entry : plan.entries[index])
      front[*slot++] += load(values + std::ptrdiff_t{lanes} * entry);
    if (above < 0) break;
    lane_fronts::eliminate(front, step.size, step.own);
    const auto variables = plan.tree.cliques[index];
    for (int j = 0; j < step.own; ++j) items(work.diagonals)[variables[j]] = front[triangle(j) + j];
    if (double* const panels = work.panels_of(step)) keep_panel(front, step, items(panels));
    if (chosen[above] == 0) continue;
    const LanePlan::Step& parent = plan.steps[above];
    if (plan.tree.children[above].front() == index) clear_front(parent, work);
    add_to_parent(front, step.own, plan.tree.separator_in_parent[index],
                  stack + parent.packed_front);
  }
}

void invert_lanes(const LanePlan& plan, const char* wanted, const LaneWorkspace& work) {
  for (int index = count_of(plan.steps) - 2; index >= 0; --index) {
    if (wanted[index] == 0) continue;
    const LanePlan::Step& step = plan.steps[index];
    const LanePlan::Step& above = plan.steps[plan.tree.parent[index]];
    const lane_fronts::Inversion front{items(work.stack) + step.square_front,
                                       items(work.panels_of(step)), &step};
    const lane_fronts::Inversion parent{items(work.stack) + above.square_front, nullptr, &above};
    const auto positions = plan.tree.separator_in_parent[index];
    for (int i = 0; i < count_of(positions); ++i) {
      const Vec* const from = parent.row(positions[i]);
      Vec* to = front.row(step.own + i) + step.own;
      for (const int position : positions) *to++ = from[position];
    }
    lane_fronts::invert(front);
    const auto variables = plan.tree.cliques[index];
    for (int j = 0; j < step.own; ++j) items(work.diagonals)[variables[j]] = front.row(j)[j];
  }
}

HWY_INLINE Vec entry_of(const LaneColumns& factor, std::size_t entry) {
  const hn::Rebind<float, decltype(doubles)> singles;
  return hn::PromoteTo(doubles, hn::LoadU(singles, &factor.values[lanes * entry]));
}

void forward_lanes(const LaneColumns& factor, double* x) {
  int entry = 0;
  for (int j = 0; j < count_of(factor.pivots); ++j) {
    const Vec solved = items(x)[factor.pivots[j]];
    const int end = factor.ends[j];
    for (; entry < end; ++entry) {
      Vec& value = items(x)[factor.rows[entry]];
      value = hn::NegMulAdd(entry_of(factor, entry), solved, value);
    }
  }
}

void backward_lanes(const LaneColumns& factor, double* x) {
  int entry = count_of(factor.rows) - 1;
  for (int j = count_of(factor.pivots) - 1; j >= 0; --j) {
    Vec sum = load(&factor.inverse_diagonal[std::size_t{lanes} * j]) * items(x)[factor.pivots[j]];
    // Two sums, so that one need not wait for the other.
    const int first = j > 0 ? factor.ends[j - 1] : 0;
    Vec second = all(0);
    for (; entry >= first; --entry) {
      const Vec next = hn::NegMulAdd(entry_of(factor, entry), items(x)[factor.rows[entry]], second);
      second = sum;
      sum = next;
    }
    items(x)[factor.pivots[j]] = sum + second;
  }
}

constexpr LaneKernels lane_table{target_name,  lanes,         factor_lanes,
                                 invert_lanes, forward_lanes, backward_lanes};

}  // namespace
}  // namespace dualfield::linalg::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
