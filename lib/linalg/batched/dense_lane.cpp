// A matrix that has no companions is factored on dense fronts, whose own rows fill the vectors.

#include <cmath>

#include "linalg/batched/lane_kernels.hpp"
#include "linalg/dense/front_steps.hpp"

namespace dualfield::linalg {
namespace {

Front front_of(const LanePlan::Step& step, const LaneWorkspace& work) {
  return {work.stack + step.square_front, step.size};
}

// Calls visit(entry of the step's front, entry of its parent's) on their separator.
template <class Visit>
void pair_with_parent(const LanePlan& plan, int index, const LaneWorkspace& work, Visit visit) {
  const LanePlan::Step& step = plan.steps[index];
  const Front front = front_of(step, work);
  const Front parent = front_of(plan.steps[plan.tree.parent[index]], work);
  const auto positions = plan.tree.separator_in_parent[index];
  for (int j = 0; j < count_of(positions); ++j) {
    double* const own = front.column(step.own + j) + step.own;
    double* const above = parent.column(positions[j]);
    for (int i = j; i < count_of(positions); ++i) visit(own[i], above[positions[i]]);
  }
}

void clear(Front front) {
  constexpr int largest_cleared_whole = 48;
  if (front.size <= largest_cleared_whole) return static_cast<void>(front.cleared());
  for (int j = 0; j < front.stride(); ++j) front.clear_lower(j);
}

// The root's front lies at the start of the stack, where callers want it in another form.
template <class Visit>
void convert_root(const LanePlan& plan, const LaneWorkspace& work, Visit visit) {
  const Front root = front_of(plan.steps.back(), work);
  const std::size_t entries = Front::storage(root.size);
  double* const before = work.scratch[0].at_least(entries + 1);
  std::copy_n(root.data, entries, before);
  for (int j = 0; j < root.size; ++j) {
    for (int i = j; i < root.size; ++i) visit(before, root, i, j);
  }
}

void factor_dense(const LanePlan& plan, const double* values, const char* chosen,
                  const LaneWorkspace& work) {
  for (int index = 0; index < count_of(plan.steps); ++index) {
    if (chosen[index] == 0) continue;
    const LanePlan::Step& step = plan.steps[index];
    const Front front = front_of(step, work);
    if (plan.tree.children[index].empty()) clear(front);
    const std::ptrdiff_t* slot = plan.slots_of(index);
    for (const int entry : plan.entries[index]) front.data[*slot++] += values[entry];
    const int above = plan.tree.parent[index];
    if (above < 0) {
      return convert_root(plan, work, [](double* before, Front root, int i, int j) {
        root.data[triangle(i) + j] = Front{before, root.size}.at(i, j);
      });
    }
    const int pivots = eliminate(front, step.own);
    double* const panels = work.panels_of(step);
    for (int j = 0; j < step.own; ++j) {
      work.diagonals[plan.tree.own(index)[j]] = j < pivots ? 1 / front.at(j, j) : NAN;
      if (panels != nullptr)
        std::copy_n(front.column(j) + j, step.size - j, panels + step.column(j) + j);
    }
    if (chosen[above] == 0) continue;
    if (plan.tree.children[above].front() == index) clear(front_of(plan.steps[above], work));
    pair_with_parent(plan, index, work, [](double own, double& parent) { parent += own; });
  }
}

void invert_dense(const LanePlan& plan, const char* wanted, const LaneWorkspace& work) {
  convert_root(plan, work, [](const double* before, Front root, int i, int j) {
    root.at(i, j) = before[std::ptrdiff_t{j} * root.size + i];
  });
  for (int index = count_of(plan.steps) - 2; index >= 0; --index) {
    if (wanted[index] == 0) continue;
    const LanePlan::Step& step = plan.steps[index];
    const Front front = front_of(step, work);
    pair_with_parent(plan, index, work, [](double& own, double parent) { own = parent; });
    double* const columns = work.scratch[0].at_least(std::size_t{1} * step.size * step.own + 1);
    for (int j = 0; j < step.own; ++j) {
      std::copy_n(work.panels_of(step) + step.column(j) + j, step.size - j,
                  columns + std::ptrdiff_t{j} * step.size + j);
    }
    extend_inverse({columns, step.own, step.size}, front, work.scratch[1]);
    for (int j = 0; j < step.own; ++j) work.diagonals[plan.tree.own(index)[j]] = front.at(j, j);
  }
}

}  // namespace

const LaneKernels& kernels_for(const LanePlan& plan) {
  static const LaneKernels dense{"dense",
                                 1,
                                 factor_dense,
                                 invert_dense,
                                 lane_kernels().back().forward,
                                 lane_kernels().back().backward};
  return plan.is_dense ? dense : lane_kernels().front();
}

}  // namespace dualfield::linalg
