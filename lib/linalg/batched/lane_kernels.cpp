#include "linalg/batched/lane_kernels.hpp"

#include <algorithm>
#include <cstring>

#include "linalg/batched/lane_fronts.hpp"
#include "support/instruction_sets.hpp"

namespace dualfield::linalg {
namespace {

using lane_fronts::Item;
using SingleItem = float __attribute__((vector_size(lane_count * sizeof(float))));

// Workspaces come from Buffer, which aligns them.
Item* items(double* values) { return reinterpret_cast<Item*>(values); }

[[gnu::always_inline]] inline void clear_front(Item* stack, const LanePlan::Step& step) {
  std::memset(stack + step.packed_front, 0, triangle(step.size) * sizeof(Item));
}

[[gnu::always_inline]] inline void keep_panel(const Item* front, const LanePlan::Step& step,
                                              Item* panels) {
  for (int j = 0; j < step.own; ++j) {
    Item* const column = panels + step.column(j);
    const Item* entry = front + triangle(j) + j;
    for (int i = j; i < step.size; entry += ++i) column[i] = *entry;
  }
}

[[gnu::always_inline]] inline void add_to_parent(const Item* front, int own,
                                                 std::span<const int> positions, Item* parent) {
  for (int i = 0; i < count_of(positions); ++i) {
    const Item* const from = front + triangle(own + i) + own;
    Item* const to = parent + triangle(positions[i]);
    for (int j = 0; j <= i; ++j) to[positions[j]] += from[j];
  }
}

[[gnu::always_inline]] inline void factor_lanes(const LanePlan& plan, const double* values,
                                                LaneWorkspace work) {
  Item* const stack = items(work.stack);
  const std::ptrdiff_t* slot = plan.entry_slots.data();
  for (int index = 0; index < count_of(plan.steps); ++index) {
    const LanePlan::Step& step = plan.steps[index];
    Item* const front = stack + step.packed_front;
    if (plan.tree.children[index].empty()) clear_front(stack, step);
    for (const int entry : plan.entries[index]) {
      front[*slot++] += reinterpret_cast<const Item*>(values)[entry];
    }
    const int above = plan.tree.parent[index];
    if (above < 0) break;
    lane_fronts::eliminate(front, step.size, step.own);
    const auto variables = plan.tree.cliques[index];
    for (int j = 0; j < step.own; ++j) items(work.diagonals)[variables[j]] = front[triangle(j) + j];
    if (work.panels != nullptr) keep_panel(front, step, items(work.panels));
    const LanePlan::Step& parent = plan.steps[above];
    if (plan.tree.children[above].front() == index) clear_front(stack, parent);
    add_to_parent(front, step.own, plan.tree.separator_in_parent[index],
                  stack + parent.packed_front);
  }
}

[[gnu::always_inline]] inline void invert_lanes(const LanePlan& plan, const char* wanted,
                                                LaneWorkspace work) {
  for (int index = count_of(plan.steps) - 2; index >= 0; --index) {
    if (wanted[index] == 0) continue;
    const LanePlan::Step& step = plan.steps[index];
    const LanePlan::Step& above = plan.steps[plan.tree.parent[index]];
    const lane_fronts::Inversion front{items(work.stack) + step.square_front, items(work.panels),
                                       &step};
    const lane_fronts::Inversion parent{items(work.stack) + above.square_front, nullptr, &above};
    const auto positions = plan.tree.separator_in_parent[index];
    for (int i = 0; i < count_of(positions); ++i) {
      const Item* const from = parent.row(positions[i]);
      Item* to = front.row(step.own + i) + step.own;
      for (const int position : positions) *to++ = from[position];
    }
    lane_fronts::invert(front);
    const auto variables = plan.tree.cliques[index];
    for (int j = 0; j < step.own; ++j) items(work.diagonals)[variables[j]] = front.row(j)[j];
  }
}

[[gnu::always_inline]] inline void load_entry(Item& to, const LaneColumns& factor, int entry) {
  SingleItem single;
  load(single, &factor.values[std::size_t{lane_count} * entry]);
  to = Item{single[0], single[1], single[2], single[3]};
}

[[gnu::always_inline]] inline void forward_lanes(const LaneColumns& factor, double* x) {
  int entry = 0;
  for (int j = 0; j < count_of(factor.pivots); ++j) {
    const Item solved = items(x)[factor.pivots[j]];
    const int end = factor.ends[j];
    for (Item value; entry < end; ++entry) {
      load_entry(value, factor, entry);
      items(x)[factor.rows[entry]] -= value * solved;
    }
  }
}

[[gnu::always_inline]] inline void backward_lanes(const LaneColumns& factor, double* x) {
  int entry = count_of(factor.rows) - 1;
  for (int j = count_of(factor.pivots) - 1; j >= 0; --j) {
    Item sum;
    load(sum, &factor.inverse_diagonal[std::size_t{lane_count} * j]);
    sum *= items(x)[factor.pivots[j]];
    // Two sums, so that one need not wait for the other.
    const int first = j > 0 ? factor.ends[j - 1] : 0;
    Item second{};
    for (Item value; entry >= first; --entry) {
      load_entry(value, factor, entry);
      const Item next = second - value * items(x)[factor.rows[entry]];
      second = sum;
      sum = next;
    }
    items(x)[factor.pivots[j]] = sum + second;
  }
}

}  // namespace

LaneColumns compress(const LanePlan& plan, const double* panels) {
  const auto for_each_column = [&](auto visit_pivot, auto visit_entry) {
    for (int index = 0; index < count_of(plan.steps); ++index) {
      const LanePlan::Step& step = plan.steps[index];
      for (int j = 0; j < step.own; ++j) {
        const double* const column = panels + lane_count * step.column(j);
        const double* const pivot = column + lane_count * j;
        for (int i = j + 1; i < step.size; ++i) {
          const double* const entry = column + lane_count * i;
          if (std::all_of(entry, entry + lane_count, [](double x) { return x == 0; })) continue;
          visit_entry(plan.tree.cliques[index][i], entry, pivot);
        }
        visit_pivot(plan.tree.cliques[index][j], pivot);
      }
    }
  };
  std::size_t count = 0;
  for_each_column([](auto...) {}, [&](auto...) { ++count; });
  LaneColumns factor{std::vector<int>(plan.private_count),
                     std::vector<double>(std::size_t{lane_count} * plan.private_count),
                     std::vector<int>(plan.private_count), std::vector<int>(count),
                     std::vector<float>(lane_count * count)};
  std::size_t columns = 0;
  count = 0;
  for_each_column(
      [&](int variable, const double* pivot) {
        for (int lane = 0; lane < lane_count; ++lane) {
          factor.inverse_diagonal[lane_count * columns + lane] = pivot[lane] * pivot[lane];
        }
        factor.pivots[columns] = variable;
        factor.ends[columns++] = static_cast<int>(count);
      },
      [&](int variable, const double* entry, const double* pivot) {
        for (int lane = 0; lane < lane_count; ++lane) {
          factor.values[lane_count * count + lane] = static_cast<float>(entry[lane] * pivot[lane]);
        }
        factor.rows[count++] = variable;
      });
  return factor;
}

std::span<const LaneKernels> lane_kernels() {
  return for_supported_sets([]<class Set>(Set) {
    return LaneKernels{Set::name, Set::template run<factor_lanes>, Set::template run<invert_lanes>,
                       Set::template run<forward_lanes>, Set::template run<backward_lanes>};
  });
}

}  // namespace dualfield::linalg
