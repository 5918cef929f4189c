#include "spatial/fit/windows.hpp"

#include "spatial/fit/latent_model.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::spatial {
namespace {

constexpr int most_windows = 4;
constexpr int fewest_in_window = 20;
constexpr int narrowest_window = 8;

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

// The whole boxes of one size that tile the grid, and the observations in each.
class Boxes {
 public:
  Boxes(const Survey& survey, const Extents& size) : survey_(&survey), size_(size) {
    for (int axis = 0; axis < 3; ++axis) layout_[axis] = survey.frame.cells[axis] / size[axis];
    counts_.resize(cell_count(layout_));
    for (Position position : survey.positions) {
      bool inside = true;
      for (int axis = 0; axis < 3; ++axis) {
        position[axis] = std::floor((position[axis] + 0.5) / size[axis]);
        inside &= position[axis] >= 0 && position[axis] < layout_[axis];
      }
      if (inside) ++counts_[cell_at(position, layout_)];
    }
  }

  [[nodiscard]] int most_observations() const { return std::ranges::max(counts_); }

  // Up to `count` of those with enough observations.
  [[nodiscard]] std::vector<Survey> spread(int count, int enough) const {
    std::vector<int> rich = first_indices(count_of(counts_));
    std::erase_if(rich, [&](int box) { return counts_[box] < std::max(enough, fewest_in_window); });
    std::vector<Survey> windows;
    for (int index = 0; index < count && !rich.empty(); ++index) {
      // Steps of the golden ratio do not line up with the rows of boxes, as even steps would.
      const auto pick = static_cast<Index>(std::fmod(0.3 + 0.618034 * index, 1) * count_of(rich));
      const Position box = centre_of(rich[pick], layout_);
      rich.erase(rich.begin() + pick);
      Extents first{};
      for (int axis = 0; axis < 3; ++axis) first[axis] = static_cast<int>(box[axis]) * size_[axis];
      windows.push_back(survey_->window(first, size_));
    }
    return windows;
  }

 private:
  const Survey* survey_;
  Extents size_;
  Extents layout_{};
  std::vector<int> counts_;
};

}  // namespace

std::vector<Survey> choose_windows(const Survey& survey, const Structure& structure) {
  const Boxes boxes(survey, window_size(survey.frame.cells, structure));
  return boxes.spread(most_windows, boxes.most_observations() / 2);
}

std::vector<Survey> small_windows(const Survey& survey) {
  constexpr int side = 40;
  const Extents& cells = survey.frame.cells;
  return Boxes(survey, {1, std::min(cells[1], side), std::min(cells[2], side)})
      .spread(std::min(cell_count(cells) / (6 * side * side), 64), 0);
}

}  // namespace dualfield::spatial
