#include "linalg/batched/lane_kernels.hpp"

namespace dualfield::linalg {

// The columns are first written to scratch, since the number of their zeros is not known.
LaneColumns compress(const LanePlan& plan, const LaneWorkspace& work, int lanes) {
  const std::ptrdiff_t width = lanes;
  auto* const rows = reinterpret_cast<int*>(work.scratch[0].at_least(plan.panel_items / 2 + 1));
  auto* const values =
      reinterpret_cast<float*>(work.scratch[1].at_least(width * plan.panel_items / 2 + 1));
  LaneColumns factor;
  factor.pivots.reserve(plan.private_count);
  factor.inverse_diagonal.reserve(width * plan.private_count);
  factor.ends.reserve(plan.private_count);
  int count = 0;
  for (int index = 0; index < count_of(plan.steps); ++index) {
    const LanePlan::Step& step = plan.steps[index];
    const auto variables = plan.tree.cliques[index];
    for (int j = 0; j < step.own; ++j) {
      const double* const column = work.panels_of(step) + width * step.column(j);
      const double* const reciprocal = work.diagonals + width * variables[j];
      for (int i = j + 1; i < step.size; ++i) {
        bool is_zero = true;
        for (int lane = 0; lane < lanes; ++lane) {
          is_zero &= column[width * i + lane] == 0;
          values[width * count + lane] =
              static_cast<float>(column[width * i + lane] * reciprocal[lane]);
        }
        rows[count] = variables[i];
        count += is_zero ? 0 : 1;
      }
      factor.pivots.push_back(variables[j]);
      factor.ends.push_back(count);
      for (int lane = 0; lane < lanes; ++lane)
        factor.inverse_diagonal.push_back(reciprocal[lane] * reciprocal[lane]);
    }
  }
  factor.rows.assign(rows, rows + count);
  factor.values.assign(values, values + width * count);
  return factor;
}

}  // namespace dualfield::linalg
