#include "gaussian/sampled/confined/cuts.hpp"

#include "graph/breadth_first.hpp"
#include "graph/decomposition/rank_partition.hpp"
#include "linalg/sparse_products.hpp"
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
                                               std::span<const char> hubs,
                                               const graph::Tiling& tiling, int tile) {
  const auto is_hub = [&](int node) { return hubs[node] != 0; };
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

std::vector<int> costs_of_cutting(const StrongEdges& strong, std::span<const char> wanted,
                                  const Share& share = {}) {
  std::vector<int> costs = graph::costs_around(strong.graph, wanted, costly_reach, share);
  for (std::size_t edge = 0; edge < costs.size(); ++edge) costs[edge] *= strong.strengths[edge];
  graph::fit_costs(costs);
  return costs;
}

std::shared_ptr<const gaussian::Window> window_for_tiles(const UnitModel& model, int size,
                                                         std::span<const char> wanted) {
  if (!model.share.are_several())
    return std::make_shared<gaussian::Window>(model.matrix, model.share);
  const std::vector<int> destinations = [&] {
    const StrongEdges across(model.matrix, model.share);
    return graph::partition_among_ranks(across.graph, model.share,
                                        costs_of_cutting(across, wanted, model.share), size);
  }();
  return std::make_shared<gaussian::Window>(model.matrix, model.share, destinations);
}

}  // namespace

Cuts::Cuts(const UnitModel& model, int size, const std::vector<char>& wanted)
    : window(window_for_tiles(model, size, wanted)),
      strong(std::shared_ptr<void>(), &model.strong) {
  if (window->moves()) {
    const auto here = std::make_shared<StrongEdges>(window->matrix(), window->share());
    here->drop_ghosts();
    strong = here;
  }
  find_separators(
      graph::tile_graph(strong->graph, size, costs_of_cutting(*strong, *window->seen(wanted))));
}

Cuts::Cuts(const UnitModel& model)
    : window(std::make_shared<gaussian::Window>(model.matrix, model.share)),
      strong(std::shared_ptr<void>(), &model.strong) {
  find_separators(graph::tile_graph(strong->graph, model.total, {}));
}

void Cuts::find_separators(graph::Tiling of_own_nodes) {
  const SparseMatrix& matrix = window->matrix();
  const Share& share = window->share();
  tiling = share.are_several()
               ? graph::across_ranks(std::move(of_own_nodes), linalg::adjacency_of(matrix), share)
               : std::move(of_own_nodes);
  const std::vector<char> hubs = gaussian::find_hubs(matrix, share);
  std::vector<std::vector<std::pair<int, int>>> separators(tiling.size());
  parallel_for(tiling.size(), [&](int tile, int /*worker*/) {
    separators[tile] = separators_of(matrix, hubs, tiling, tile);
  });
  std::vector<int> face;
  for (const auto& of_tile : separators) {
    for (std::size_t i = 0; i < of_tile.size(); ++i) {
      face.push_back(of_tile[i].second);
      if (i + 1 == of_tile.size() || of_tile[i + 1].first != of_tile[i].first)
        faces.push_back(std::exchange(face, {}));
    }
  }

  // Another rank's separator counts as lying at the nodes beside it.
  std::vector<int> seeds = faces.items();
  for (int node = 0; share.ghost_count() > 0 && node < matrix.cols(); ++node) {
    if (share.is_ghost(matrix.innerIndexPtr()[matrix.outerIndexPtr()[node + 1] - 1]))
      seeds.push_back(node);
  }
  sort_unique(seeds);
  depths.assign(window->own_count(), window->own_count());
  graph::BreadthFirst search(strong->graph);
  for (const int node : search.nearest(seeds)) depths[node] = std::max(search.distance(node), 1);
  for (const int node : faces.items()) depths[node] = 0;
}

std::vector<int> Cuts::served(int tile, std::span<const char> wanted, double wanted_share) const {
  std::vector<int> nodes(tiling.nodes[tile].begin(), tiling.nodes[tile].end());
  if (nodes.empty()) return nodes;
  const auto last = nodes.begin() + static_cast<int>(served_share * count_of(nodes));
  std::ranges::nth_element(nodes, last, std::greater<>(), [&](int node) { return depths[node]; });
  const double least_depth = std::max(depths[*last], 1) * std::pow(wanted_share, 0.15) - 0.5;
  nodes.assign(tiling.nodes[tile].begin(), tiling.nodes[tile].end());
  std::erase_if(nodes, [&](int node) { return wanted[node] == 0 || depths[node] < least_depth; });
  return nodes;
}

}  // namespace dualfield::sampled
