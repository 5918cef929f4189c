#include "gaussian/tiled/models/confined_model.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "support/parallel.hpp"

namespace dualfield::tiled {

template <class Visit>
void ConfinedModel::for_each_term(int node, Visit visit) const {
  const double* weight = basis_.weights.data() + basis_.variables.start(~slot_[node]);
  for (const int coarse_variable : basis_.variables[~slot_[node]])
    visit(coarse_variable, *weight++);
}

ConfinedModel::ConfinedModel(const Layout& layout)
    : window_(&layout.window),
      tiling_(&layout.tiling),
      hubs_(gaussian::find_hubs(window_->matrix(), window_->share())),
      basis_(layout.basis(find_interface(layout))),
      slot_(window_->matrix().rows(), 0) {
  const SparseMatrix& information = window_->matrix();
  coarse_share = basis_.add_ghosts(window_->share(), window_->own_count());
  coarse_scales.assign(basis_.variable_count, 0);
  // The cuts are scattered through J, so fetching their entries is worth sharing.
  std::vector<double> diagonal(basis_.nodes.size());
  parallel_ranges(std::ssize(diagonal), [&](Index first, Index last) {
    for (Index row = first; row < last; ++row) {
      const int node = basis_.nodes[row];
      slot_[node] = ~static_cast<int>(row);
      if (!window_->share().is_ghost(node)) diagonal[row] = information.coeff(node, node);
    }
  });
  for (int row = 0; row < count_of(basis_.nodes); ++row) {
    const int node = basis_.nodes[row];
    if (window_->share().is_ghost(node)) continue;
    double sum = 0;
    for_each_term(node, [&](int /*coarse_variable*/, double weight) { sum += std::abs(weight); });
    const double scale = sum * diagonal[row];
    for_each_term(node, [&](int coarse_variable, double weight) {
      coarse_scales[coarse_variable] += std::abs(weight) * scale;
    });
  }
  private_nodes_.resize(tiling_->size());
  parallel_for(tiling_->size(), [&](int tile, int /*worker*/) {
    std::vector<int>& nodes = private_nodes_[tile];
    nodes.reserve(tiling_->nodes[tile].size());
    for (const int node : tiling_->nodes[tile]) {
      if (slot_[node] < 0) continue;
      slot_[node] = count_of(nodes);
      nodes.push_back(node);
    }
  });
}

// One end of every cut edge: a hub, or else the end in the later tile.
std::vector<InterfaceNode> ConfinedModel::find_interface(const Layout& layout) const {
  std::vector<std::vector<InterfaceNode>> found(tiling_->size());
  parallel_for(tiling_->size(), [&](int tile, int /*worker*/) {
    for (const int node : tiling_->nodes[tile]) {
      InterfaceNode at{node, is_hub(node) ? layout.exact_level : -1, !is_hub(node)};
      for (SparseMatrix::InnerIterator entry(window_->matrix(), node); entry; ++entry) {
        const int other = tiling_->tile_of[entry.index()];
        if (other >= tile || is_hub(entry.index())) continue;
        at.level = std::max(at.level, layout.level_of(std::array{tile, other}));
        at.between_groups &= layout.parts_groups(std::array{tile, other});
      }
      if (at.level >= 0) found[tile].push_back(at);
    }
  });
  std::vector<InterfaceNode> interface;
  for (const auto& part : found) interface.insert(interface.end(), part.begin(), part.end());
  return interface;
}

// An edge between two confined nodes belongs to the end that comes first in this order.
void ConfinedModel::gather_confined(int node, bool among_coarse, TileMatrix& matrix) const {
  const auto order = [&](int of) { return std::tuple(is_hub(of), tiling_->tile_of[of], of); };
  window_->for_each_by_name(node, [&](int other, double entry) {
    if (slot_[other] >= 0 || order(other) < order(node)) return;
    for_each_term(other,
                  [&](int coarse_variable, double /*weight*/) { matrix.local(coarse_variable); });
    if (!among_coarse) return;
    // The edge adds value (w v' + v w') to W'JW, and the diagonal entry half of that.
    const double value = other == node ? entry / 2 : entry;
    for_each_term(node, [&](int coarse_variable, double weight) {
      const int i = matrix.local(coarse_variable);
      for_each_term(other, [&](int other_variable, double other_weight) {
        const int j = matrix.local(other_variable);
        matrix.add_among_coarse(i, j, (i == j ? 2 : 1) * value * weight * other_weight);
      });
    });
  });
}

void ConfinedModel::gather(int tile, bool among_coarse, TileMatrix& matrix) const {
  prefetch_columns(window_->matrix(), tiling_->nodes[tile]);
  for (const int node : tiling_->nodes[tile]) __builtin_prefetch(&slot_[node]);
  matrix.start(private_nodes_[tile]);
  const int first_coarse = matrix.pattern.private_count;
  for (const int node : tiling_->nodes[tile]) {
    const int position = slot_[node];
    if (position < 0) {
      for_each_term(node,
                    [&](int coarse_variable, double /*weight*/) { matrix.local(coarse_variable); });
      gather_confined(node, among_coarse, matrix);
      continue;
    }
    window_->for_each_by_name(node, [&](int other, double entry) {
      if (slot_[other] >= position) matrix.add(slot_[other], position, entry);
      if (slot_[other] >= 0) return;
      for_each_term(other, [&](int coarse_variable, double weight) {
        matrix.add(first_coarse + matrix.local(coarse_variable), position, weight * entry);
      });
    });
  }
}

void ConfinedModel::confined_variances(int tile, TileMatrix& matrix, const double* covariance,
                                       const std::function<void(int, double)>& report) const {
  for (const int node : tiling_->nodes[tile]) {
    if (slot_[node] >= 0) continue;
    double variance = 0;
    for_each_term(node, [&](int first, double first_weight) {
      for_each_term(node, [&](int second, double second_weight) {
        const auto [low, high] = std::minmax({matrix.local(first), matrix.local(second)});
        variance += first_weight * second_weight * covariance[linalg::triangle(high) + low];
      });
    });
    report(node, variance);
  }
}

int ConfinedModel::node_of(int coarse_variable) const {
  int row = 0;
  while (std::ranges::count(basis_.variables[row], coarse_variable) == 0) ++row;
  return window_->share().name(basis_.nodes[row]);
}

}  // namespace dualfield::tiled
