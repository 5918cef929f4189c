#include "gaussian/tiled/models/cut_patches.hpp"

#include <algorithm>
#include <map>

namespace dualfield::tiled {
namespace {

using gaussian::FactorRows;

// A force this small beside its terms is rounding, or adds nothing to the others.
constexpr double least_new_force = 1e-6;

// Cut factors, listed under the tiles that they join.
using Joins = std::map<std::vector<int>, std::vector<int>>;

Joins find_cut_factors(const FactorSource& source, const Layout& layout, int tile,
                       FactorRows& rows) {
  const graph::Tiling& tiling = layout.tiling;
  for (const int node : tiling.nodes[tile]) {
    if (may_start_cut_factor(layout, node)) source.rows_from(node, rows);
  }
  Joins joins;
  std::vector<int> joined;
  for (int edge = 0; edge < rows.graph.edges.size(); ++edge) {
    joined.clear();
    for (const int node : rows.graph.edges[edge]) joined.push_back(tiling.tile_of[node]);
    sort_unique(joined);
    if (joined.size() > 1) joins[joined].push_back(edge);
  }
  return joins;
}

// A patch's factors as dense rows, with the nodes sorted by tile.
struct DensePatch {
  DensePatch(const FactorRows& rows, std::span<const int> members, std::span<const int> tile_of) {
    const auto by_tile = [&](int node) { return std::pair(tile_of[node], node); };
    for (const int edge : members) {
      nodes.insert(nodes.end(), rows.graph.edges[edge].begin(), rows.graph.edges[edge].end());
    }
    sort_unique(nodes);
    std::ranges::sort(nodes, {}, by_tile);
    factors.setZero(count_of(members), count_of(nodes));
    for (int row = 0; row < count_of(members); ++row) {
      const double* value = rows.row(members[row]).data();
      for (const int node : rows.graph.edges[members[row]]) {
        factors(row, std::ranges::lower_bound(nodes, by_tile(node), {}, by_tile) - nodes.begin()) =
            *value++;
      }
    }
    for (int i = 1; i <= count_of(nodes); ++i) {
      if (i == count_of(nodes) || tile_of[nodes[i]] != tile_of[nodes[i - 1]]) starts.push_back(i);
    }
  }

  [[nodiscard]] int width(int side) const { return starts[side + 1] - starts[side]; }

  std::vector<int> nodes;
  std::vector<int> starts{0};  // Of each side's nodes.
  Matrix factors;
};

// V: the forces B u of each smooth field u, and of each floating one on a single side. Gram and
// Schmidt's method runs twice, which makes the columns orthonormal to rounding.
Matrix kept_forces(const DensePatch& patch, const SmoothFields& fields) {
  const Index count = patch.factors.rows();
  Matrix kept(count, std::min(count, fields.values.cols() * count_of(patch.starts)));
  Index rank = 0;
  Vector force(count);
  const auto add = [&](int first, int width, Index field) {
    const auto factors = patch.factors.middleCols(first, width);
    const auto values = fields.values.col(field).segment(first, width);
    force.noalias() = factors.lazyProduct(values);
    const double size = factors.cwiseAbs().lazyProduct(values.cwiseAbs()).maxCoeff();
    if (rank == count || !(size > 0)) return;
    force /= size;
    for (Index i = 0; i < 2 * rank; ++i)
      force -= kept.col(i % rank).dot(force) * kept.col(i % rank);
    if (force.norm() > least_new_force) kept.col(rank++) = force.normalized();
  };
  for (Index field = 0; field < fields.values.cols(); ++field) {
    for (int side = 0; field < fields.floating && side + 1 < count_of(patch.starts); ++side) {
      add(patch.starts[side], patch.width(side), field);
    }
    if (field >= fields.floating) add(0, count_of(patch.nodes), field);
  }
  return kept.leftCols(rank);
}

}  // namespace

CutPatches::CutPatches(const FactorSource& source, const Layout& layout, int tile) {
  FactorRows rows;
  std::vector<int> anchors;
  for (const auto& [joined, edges] : find_cut_factors(source, layout, tile, rows)) {
    const int level =
        layout.level_of(joined) - (layout.parts_groups(joined) ? group_coarsening : 0);
    const bool exact = level == layout.exact_level;
    anchors.clear();
    for (const int edge : edges) anchors.push_back(std::ranges::min(rows.graph.edges[edge]));
    const std::vector<int> labels = exact ? edges : layout.patches(joined, anchors, level);
    std::map<int, std::vector<int>> patches;
    for (int i = 0; i < count_of(edges); ++i) patches[labels[i]].push_back(edges[i]);
    for (const auto& [label, members] : patches) add_patch(rows, members, joined, layout, exact);
  }
}

// The last tile's c_t is minus the sum of the others. Coarse variables are scaled like the nodes.
void CutPatches::add_patch(const FactorRows& rows, std::span<const int> members,
                           std::span<const int> joined, const Layout& layout, bool exact) {
  const DensePatch patch(rows, members, layout.tiling.tile_of);
  const Matrix kept = exact ? patch.factors
                            : Matrix(kept_forces(patch, layout.smooth_fields(patch.nodes))
                                         .transpose()
                                         .lazyProduct(patch.factors));
  const int count = count_of(joined);
  const auto rank = static_cast<int>(kept.rows());
  const double scale = patch.factors.cwiseAbs().maxCoeff();
  const int first_coarse = count_of(coarse_scales);
  coarse_scales.resize(first_coarse + (count - 1) * rank, 2 * count * scale * scale);

  for (int side = 0; side < count; ++side) {
    const bool last = side + 1 == count;
    const int width = patch.width(side);
    std::vector<int> own = first_indices(last ? (count - 1) * rank : rank);
    Matrix term = Matrix::Zero(rank, width + count_of(own));  // a_t - c_t.
    term.leftCols(width) = kept.middleCols(patch.starts[side], width);
    for (int& coarse_variable : own) {
      term(coarse_variable % rank, width + coarse_variable) = last ? scale : -scale;
      coarse_variable += first_coarse + (last ? 0 : side * rank);
    }
    tiles.push_back(joined[side]);
    nodes.push_back(std::span(patch.nodes).subspan(patch.starts[side], width));
    coarse_variables.push_back(own);
    block_starts.push_back(blocks.size());
    const auto factors = patch.factors.middleCols(patch.starts[side], width);
    for (Index i = 0; i < term.cols(); ++i) {
      for (Index j = 0; j <= i; ++j) {
        blocks.push_back(count * term.col(i).dot(term.col(j)) -
                         (i < width ? factors.col(i).dot(factors.col(j)) : 0));
      }
    }
  }
}

}  // namespace dualfield::tiled
