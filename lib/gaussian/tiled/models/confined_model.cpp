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

ConfinedModel::ConfinedModel(const SparseMatrix& information, const Layout& layout)
    : information_(&information),
      tiling_(&layout.tiling),
      hub_degree_(100 + 10 * information.nonZeros() / information.cols()),
      basis_(layout.basis(find_interface(layout))),
      slot_(information.cols(), 0) {
  coarse_scales.assign(basis_.variable_count, 0);
  for (int row = 0; row < count_of(basis_.nodes); ++row) {
    const int node = basis_.nodes[row];
    slot_[node] = ~row;
    double sum = 0;
    for_each_term(node, [&](int /*coarse_variable*/, double weight) { sum += std::abs(weight); });
    const double scale = sum * information.coeff(node, node);
    for_each_term(node, [&](int coarse_variable, double weight) {
      coarse_scales[coarse_variable] += std::abs(weight) * scale;
    });
  }
  private_nodes_.reserve(tiling_->size(), slot_.size() - basis_.nodes.size());
  std::vector<int> nodes;
  for (int tile = 0; tile < tiling_->size(); ++tile) {
    nodes.clear();
    for (const int node : tiling_->nodes[tile]) {
      if (slot_[node] < 0) continue;
      slot_[node] = count_of(nodes);
      nodes.push_back(node);
    }
    private_nodes_.push_back(nodes);
  }
}

bool ConfinedModel::is_hub(int node) const {
  const int* const starts = information_->outerIndexPtr();
  return starts[node + 1] - starts[node] > hub_degree_;
}

// One end of every cut edge: a hub, or else the end in the later tile.
std::vector<InterfaceNode> ConfinedModel::find_interface(const Layout& layout) const {
  std::vector<std::vector<InterfaceNode>> found(tiling_->size());
  parallel_for(tiling_->size(), [&](int tile, int /*worker*/) {
    for (const int node : tiling_->nodes[tile]) {
      int level = is_hub(node) ? layout.exact_level : -1;
      for (SparseMatrix::InnerIterator entry(*information_, node); entry; ++entry) {
        const int other = tiling_->tile_of[entry.index()];
        if (other >= tile || is_hub(entry.index())) continue;
        level = std::max({level, layout.levels[tile], layout.levels[other]});
      }
      if (level >= 0) found[tile].push_back({node, level});
    }
  });
  std::vector<InterfaceNode> interface;
  for (const auto& part : found) interface.insert(interface.end(), part.begin(), part.end());
  return interface;
}

// An edge between two confined nodes belongs to the end that comes first in this order.
void ConfinedModel::gather_confined(int node, bool among_coarse, TileMatrix& matrix) const {
  const auto rank = [&](int of) { return std::tuple(is_hub(of), tiling_->tile_of[of], of); };
  for (SparseMatrix::InnerIterator entry(*information_, node); entry; ++entry) {
    const int other = entry.index();
    if (slot_[other] >= 0 || rank(other) < rank(node)) continue;
    for_each_term(other,
                  [&](int coarse_variable, double /*weight*/) { matrix.local(coarse_variable); });
    if (!among_coarse) continue;
    // The edge adds value (w v' + v w') to W'JW, and the diagonal entry half of that.
    const double value = other == node ? entry.value() / 2 : entry.value();
    for_each_term(node, [&](int coarse_variable, double weight) {
      const int i = matrix.local(coarse_variable);
      for_each_term(other, [&](int other_variable, double other_weight) {
        const int j = matrix.local(other_variable);
        matrix.add_among_coarse(i, j, (i == j ? 2 : 1) * value * weight * other_weight);
      });
    });
  }
}

void ConfinedModel::gather(int tile, bool among_coarse, TileMatrix& matrix) const {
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
    for (SparseMatrix::InnerIterator entry(*information_, node); entry; ++entry) {
      const int other = slot_[entry.index()];
      if (other >= position) matrix.add(other, position, entry.value());
      if (other >= 0) continue;
      for_each_term(entry.index(), [&](int coarse_variable, double weight) {
        matrix.add(first_coarse + matrix.local(coarse_variable), position, weight * entry.value());
      });
    }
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
  return basis_.nodes[row];
}

}  // namespace dualfield::tiled
