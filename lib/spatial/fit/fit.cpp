#include "spatial/fit/fit.hpp"

#include <cmath>
#include <numeric>

#include "dualfield/errors.hpp"
#include "support/context.hpp"
#include "support/memory_budget.hpp"
#include "support/messages.hpp"

namespace dualfield::spatial {
namespace {

constexpr int most_windows = 4;
constexpr int fewest_in_window = 20;
constexpr int narrowest_window = 8;

// Scaling every sd by one factor has its best value in closed form, which spares the search its
// longest journey.
void rescale_start(std::span<LatentModel> models, Plan& plan) {
  if (std::ranges::find(plan.free, Slot::log_sd) == plan.free.end()) return;
  double misfit = 0;
  double expected = 0;
  for (LatentModel& model : models) {
    model.move_to(plan.start);
    misfit += model.misfit();
    expected += model.degrees_of_freedom();
  }
  for (const int slot : plan.free) {
    if (slot != Slot::log_sd && slot != Slot::log_long_sd && slot != Slot::log_noise_sd) continue;
    plan.start[slot] = std::clamp(plan.start[slot] + std::log(misfit / expected) / 2,
                                  plan.lower[slot], plan.upper[slot]);
  }
}

Extents window_size(const Extents& cells, const Structure& structure) {
  const double budget = memory_budget() / most_windows;
  const int most_cells = dimension_of(cells) == 3 ? 6000 : 1 << 16;
  for (int side = dimension_of(cells) == 1 ? most_cells : 256;; side = side * 3 / 4) {
    const Extents size{std::min(cells[0], side), std::min(cells[1], side),
                       std::min(cells[2], side)};
    if (cell_count(size) > most_cells) continue;
    const double bytes = LatentModel::bytes(size, structure);
    if (bytes <= budget) return size;
    if (side <= narrowest_window) check_fits("a fit on windows", most_windows * bytes);
  }
}

}  // namespace

Optimum fit(std::span<LatentModel> models, Plan plan, const FillOptions& options) {
  rescale_start(models, plan);
  const auto objective = [&](const Parameters& parameters, double ceiling) {
    const Index size = std::ssize(plan.free);
    Evaluation sum{0, Vector::Zero(size), Matrix::Zero(size, size)};
    for (LatentModel& model : models) sum.value += model.move_to(parameters);
    if (!(sum.value < ceiling)) return sum;
    for (const LatentModel& model : models) model.add_derivatives(plan.free, sum);
    return sum;
  };
  return minimize(objective, plan, options);
}

std::vector<Survey> choose_windows(const Survey& survey, const Structure& structure) {
  const Extents& cells = survey.frame.cells;
  const Extents size = window_size(cells, structure);
  const Extents boxes{cells[0] / size[0], cells[1] / size[1], cells[2] / size[2]};
  std::vector<int> counts(cell_count(boxes));
  for (Position position : survey.positions) {
    bool inside = true;
    for (int axis = 0; axis < 3; ++axis) {
      position[axis] = std::floor((position[axis] + 0.5) / size[axis]);
      inside &= position[axis] >= 0 && position[axis] < boxes[axis];
    }
    if (inside) ++counts[cell_at(position, boxes)];
  }
  const int enough = std::max(fewest_in_window, std::ranges::max(counts) / 2);
  std::vector<int> rich = first_indices(count_of(counts));
  std::erase_if(rich, [&](int box) { return counts[box] < enough; });
  std::vector<Survey> windows;
  const int count = std::min(most_windows, count_of(rich));
  for (int index = 0; index < count; ++index) {
    // Steps of the golden ratio do not line up with the rows of boxes, as even steps would.
    const auto pick = static_cast<Index>(std::fmod(0.3 + 0.618034 * index, 1) * count_of(rich));
    const Position box = centre_of(rich[pick], boxes);
    rich.erase(rich.begin() + pick);
    Extents first{};
    for (int axis = 0; axis < 3; ++axis) first[axis] = static_cast<int>(box[axis]) * size[axis];
    windows.push_back(survey.window(first, size));
  }
  return windows;
}

}  // namespace dualfield::spatial
