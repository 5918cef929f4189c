#include "gaussian/tiled/models/plate_split.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "support/parallel.hpp"

namespace dualfield::tiled {
namespace {

// A factor that fits this closely changes J by no more than rounding does.
constexpr double star_tolerance = 8 * std::numeric_limits<double>::epsilon();

int axis_step(const graph::Grid& grid, int axis) {
  graph::Point unit{};
  unit[axis] = 1;
  return grid.node(unit);
}

std::vector<int>& names_of(std::span<const int> scope, const Share& share,
                           std::vector<int>& names) {
  names.clear();
  for (const int node : scope) names.push_back(share.name(node));
  return names;
}

}  // namespace

// A row of weight (sum of a_i L_i + shift), with the centre first.
struct PlateSplit::Star {
  std::array<int, 7> nodes{};
  std::array<double, 7> values{};
  std::size_t size = 1;

  [[nodiscard]] std::span<const int> scope() const { return {nodes.data(), size}; }
};

PlateSplit::Star PlateSplit::star(int centre, double weight, const std::array<double, 3>& axes,
                                  double shift) const {
  Star row{{centre}, {weight * shift}};
  const graph::Point at = grid_.point(centre);
  for (int axis = 0; axis < 3; ++axis) {
    for (const int side : {-1, 1}) {
      if (axes[axis] == 0 || at[axis] + side < 0 || at[axis] + side >= grid_.extent(axis)) continue;
      row.nodes[row.size] = centre + side * axis_step(grid_, axis);
      row.values[row.size++] = -weight * axes[axis];
      row.values[0] += weight * axes[axis];
    }
  }
  return row;
}

// The node that, with its nearest neighbours, makes up a scope.
std::optional<int> PlateSplit::centre_of(std::span<const int> scope) const {
  if (scope.size() < 3 || scope.size() > 7) return std::nullopt;
  for (const int centre : scope) {
    const Star row = star(centre, 1, {1, 1, 1}, 0);
    if (std::ranges::is_permutation(scope, row.scope())) return centre;
  }
  return std::nullopt;
}

void PlateSplit::learn_operator(int centre, std::span<const int> scope,
                                std::span<const double> values) {
  const double middle = values[std::ranges::find(scope, centre) - scope.begin()];
  shift_ = 1;
  for (int i = 0; i < count_of(scope); ++i) {
    for (int axis = 0; axis < 3; ++axis) {
      if (grid_.point(scope[i])[axis] == grid_.point(centre)[axis]) continue;
      axes_[axis] = -values[i] / middle;
      shift_ -= axes_[axis];
    }
  }
  if (shift_ < star_tolerance / 2) shift_ = 0;
}

// From the first factor that has the shape of a star, on the first rank that has one.
void PlateSplit::agree_on_operator(const gaussian::FactorRows& rows) {
  std::vector<int> names;
  std::vector<double> learnt;
  for (int edge = 0; edge < rows.graph.edges.size() && learnt.empty(); ++edge) {
    const std::optional<int> centre = centre_of(names_of(rows.graph.edges[edge], share_, names));
    if (!centre) continue;
    learn_operator(*centre, names, rows.row(edge));
    learnt = {axes_[0], axes_[1], axes_[2], shift_};
  }
  learnt = share_.gathered(learnt);
  if (learnt.empty()) return;
  axes_ = {learnt[0], learnt[1], learnt[2]};
  shift_ = learnt[3];
}

// Nothing, unless the factor is a multiple of a row of the operator.
PlateSplit::Match PlateSplit::match(std::span<const int> scope,
                                    std::span<const double> values) const {
  const std::optional<int> centre = centre_of(scope);
  if (!centre) return {};
  const Star row = star(*centre, 1, axes_, shift_);
  if (row.size != scope.size()) return {};
  const auto value_at = [&](int node) {
    return values[std::ranges::find(scope, node) - scope.begin()];
  };
  const double weight = value_at(*centre) / row.values[0];
  for (std::size_t i = 1; i < row.size; ++i) {
    const double error = value_at(row.nodes[i]) - weight * row.values[i];
    if (!(std::abs(error) <= star_tolerance * std::abs(weight * row.values[i]))) return {};
  }
  return {share_.find(*centre), std::abs(weight)};
}

std::optional<PlateSplit> PlateSplit::find(const gaussian::FactorRows& rows, const Lattice& lattice,
                                           const Share& share) {
  PlateSplit split(lattice, share);
  split.weights_.assign(rows.graph.node_count, 0);
  split.agree_on_operator(rows);
  std::vector<Match> matches(rows.graph.edges.size());
  parallel_ranges(std::ssize(matches), [&](Index first, Index last) {
    std::vector<int> names;
    for (auto edge = static_cast<int>(first); edge < last; ++edge)
      matches[edge] = split.match(names_of(rows.graph.edges[edge], share, names), rows.row(edge));
  });
  // Only the first factor at each centre is replaced.
  for (const auto [centre, weight] : matches) {
    split.replaced_.push_back(centre >= 0 && !(split.weights_[centre] > 0));
    if (split.replaced_.back()) split.weights_[centre] = weight;
  }
  const auto own = std::span(split.weights_).first(rows.graph.node_count - share.ghost_count());
  split.least_weight_ = share.least(own.empty() ? HUGE_VAL : std::ranges::min(own));
  if (!(split.least_weight_ > 0) || std::ranges::min(split.axes_) < 0) return std::nullopt;
  return split;
}

void PlateSplit::add_row(std::span<const int> names, std::span<const double> values,
                         gaussian::FactorRows& rows) const {
  std::array<int, 7> nodes{};
  std::ranges::transform(names, nodes.begin(), [&](int name) { return share_.find(name); });
  rows.add({nodes.data(), names.size()}, values);
}

// The second differences at `centre`, and what is left of its old factor, if `node` is their
// lowest.
void PlateSplit::add_stars(int node, int centre, gaussian::FactorRows& rows) const {
  const auto add = [&](const Star& row) {
    if (row.size == 1 || std::ranges::min(row.scope()) != node) return;
    add_row(row.scope(), {row.values.data(), row.size}, rows);
  };
  for (int axis = 0; axis < 3; ++axis) {
    std::array<double, 3> one_axis{};
    one_axis[axis] = axes_[axis];
    add(star(centre, least_weight_, one_axis, 0));
  }
  const double weight = weights_[share_.find(centre)];
  if (weight > least_weight_ * (1 + star_tolerance / 2)) {
    add(star(centre, std::sqrt((weight - least_weight_) * (weight + least_weight_)), axes_,
             shift_));
  }
}

void PlateSplit::rows_from(int node, gaussian::FactorRows& rows) const {
  node = share_.name(node);
  const graph::Point at = grid_.point(node);
  add_stars(node, node, rows);
  for (int axis = 0; axis < 3; ++axis) {
    if (at[axis] + 1 == grid_.extent(axis)) continue;
    const int next = node + axis_step(grid_, axis);
    add_stars(node, next, rows);
    const double slope = least_weight_ * std::sqrt(2 * shift_ * axes_[axis]);
    if (slope > 0) add_row(std::array{node, next}, std::array{slope, -slope}, rows);
    for (int other = axis + 1; other < 3; ++other) {
      if (at[other] + 1 == grid_.extent(other)) continue;
      const int across = axis_step(grid_, other);
      const double twist = least_weight_ * std::sqrt(2 * axes_[axis] * axes_[other]);
      add_row(std::array{node, next, node + across, next + across},
              std::array{twist, -twist, -twist, twist}, rows);
    }
  }
}

}  // namespace dualfield::tiled
