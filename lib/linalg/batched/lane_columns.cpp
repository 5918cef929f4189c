#include "linalg/batched/lane_kernels.hpp"

#include <algorithm>

#include "dualfield/index.hpp"

namespace dualfield::linalg {

LaneColumns compress(const LanePlan& plan, const double* panels, int lanes) {
  const auto for_each_column = [&](auto visit_pivot, auto visit_entry) {
    for (int index = 0; index < count_of(plan.steps); ++index) {
      const LanePlan::Step& step = plan.steps[index];
      for (int j = 0; j < step.own; ++j) {
        const double* const column = panels + lanes * step.column(j);
        const double* const pivot = column + lanes * j;
        for (int i = j + 1; i < step.size; ++i) {
          const double* const entry = column + lanes * i;
          if (std::all_of(entry, entry + lanes, [](double x) { return x == 0; })) continue;
          visit_entry(plan.tree.cliques[index][i], entry, pivot);
        }
        visit_pivot(plan.tree.cliques[index][j], pivot);
      }
    }
  };
  std::size_t count = 0;
  for_each_column([](auto...) {}, [&](auto...) { ++count; });
  LaneColumns factor{std::vector<int>(plan.private_count),
                     std::vector<double>(Index{lanes} * plan.private_count),
                     std::vector<int>(plan.private_count), std::vector<int>(count),
                     std::vector<float>(lanes * count)};
  std::size_t columns = 0;
  count = 0;
  for_each_column(
      [&](int variable, const double* pivot) {
        for (int lane = 0; lane < lanes; ++lane) {
          factor.inverse_diagonal[lanes * columns + lane] = pivot[lane] * pivot[lane];
        }
        factor.pivots[columns] = variable;
        factor.ends[columns++] = static_cast<int>(count);
      },
      [&](int variable, const double* entry, const double* pivot) {
        for (int lane = 0; lane < lanes; ++lane) {
          factor.values[lanes * count + lane] = static_cast<float>(entry[lane] * pivot[lane]);
        }
        factor.rows[count++] = variable;
      });
  return factor;
}

}  // namespace dualfield::linalg
