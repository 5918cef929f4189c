#include "gaussian/sampled/confined/cuts.hpp"

#include <numeric>

#include "graph/breadth_first.hpp"
#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

// A tiling aims at this deepest share of each tile, and at more as fewer nodes are wanted.
constexpr double served_share = 0.55;
// A cut avoids the edges within so many of a wanted node.
constexpr int costly_reach = 5;

// Each of a tile's separators with the tile that it faces. It is the end of a cut edge in the later
// tile, unless the other end is a hub.
std::vector<std::pair<int, int>> separators_of(const SparseMatrix& matrix,
                                               const graph::Tiling& tiling, int tile) {
  const Index hub_degree = 100 + 10 * matrix.nonZeros() / matrix.cols();
  const auto is_hub = [&](int node) { return matrix.col(node).nonZeros() > hub_degree; };
  std::vector<std::pair<int, int>> found;
  for (const int node : tiling.nodes[tile]) {
    int faced = tile;
    for_each_in_column(matrix, node, [&](int other, double /*entry*/) {
      if (tiling.tile_of[other] < faced && !is_hub(other)) faced = tiling.tile_of[other];
    });
    if (is_hub(node)) faced = ~node;
    if (faced != tile) found.emplace_back(faced, node);
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace

Cuts::Cuts(const UnitModel& model, graph::Tiling tiles)
    : tiling(std::move(tiles)), depths(model.size(), model.size()) {
  std::vector<std::vector<std::pair<int, int>>> separators(tiling.size());
  parallel_for(tiling.size(), [&](int tile, int /*worker*/) {
    separators[tile] = separators_of(model.matrix, tiling, tile);
  });
  std::vector<int> face;
  for (const auto& of_tile : separators) {
    for (std::size_t i = 0; i < of_tile.size(); ++i) {
      face.push_back(of_tile[i].second);
      if (i + 1 == of_tile.size() || of_tile[i + 1].first != of_tile[i].first)
        faces.push_back(std::exchange(face, {}));
    }
  }

  graph::BreadthFirst search(model.strong);
  for (const int node : search.nearest(faces.items())) depths[node] = search.distance(node);
}

std::vector<int> Cuts::served(int tile, std::span<const char> wanted, double wanted_share) const {
  std::vector<int> nodes(tiling.nodes[tile].begin(), tiling.nodes[tile].end());
  const auto last = nodes.begin() + static_cast<int>(served_share * count_of(nodes));
  std::ranges::nth_element(nodes, last, std::greater<>(), [&](int node) { return depths[node]; });
  const double least_depth = std::max(depths[*last], 1) * std::pow(wanted_share, 0.15) - 0.5;
  nodes.assign(tiling.nodes[tile].begin(), tiling.nodes[tile].end());
  std::erase_if(nodes, [&](int node) { return wanted[node] == 0 || depths[node] < least_depth; });
  return nodes;
}

graph::Tiling tiles_around(const UnitModel& model, int size, std::span<const char> wanted) {
  std::vector<int> costs = graph::costs_around(model.strong, wanted, costly_reach);
  for (std::size_t edge = 0; edge < costs.size(); ++edge) costs[edge] *= model.strengths[edge];
  // METIS adds them up in 32 bits.
  const auto excess = static_cast<int>(std::accumulate(costs.begin(), costs.end(), Index{0}) >> 30);
  for (int& cost : costs) cost = std::max(1, cost / (excess + 1));
  return graph::tile_graph(model.strong, size, costs);
}

}  // namespace dualfield::sampled
