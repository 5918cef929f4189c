#include "graph/decomposition/tiling.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "graph/breadth_first.hpp"
#include "graph/ordering/metis.hpp"

namespace dualfield::graph {
namespace {

using Halves = std::array<std::vector<int>, 2>;
using Halve = std::function<Halves(const std::vector<int>& tiles)>;

int join_halves(const std::vector<int>& tiles, const Halve& halve, std::vector<int>& parents) {
  if (tiles.size() == 1) return tiles[0];
  const Halves halves = halve(tiles);
  const int left = join_halves(halves[0], halve, parents);
  const int right = join_halves(halves[1], halve, parents);
  parents[left] = parents[right] = count_of(parents);
  parents.push_back(-1);
  return parents[left];
}

std::vector<int> halving_tree(int tile_count, const Halve& halve) {
  if (tile_count == 1) return {1, -1};
  std::vector<int> parents(tile_count, -1);
  join_halves(first_indices(tile_count), halve, parents);
  return parents;
}

Adjacency adjacent_tiles(const Adjacency& graph, const Tiling& tiling) {
  Adjacency adjacency;
  std::vector<int> others;
  for (int tile = 0; tile < tiling.size(); ++tile) {
    others.clear();
    for (const int node : tiling.nodes[tile]) {
      for (const int neighbour : graph[node]) {
        if (tiling.tile_of[neighbour] != tile) others.push_back(tiling.tile_of[neighbour]);
      }
    }
    sort_unique(others);
    adjacency.push_back(others);
  }
  return adjacency;
}

}  // namespace

Tiling tile_grid(const Grid& grid, const Cuts& cuts) {
  const Grid tiles(Lattice{count_of(cuts[0]) - 1, count_of(cuts[1]) - 1, count_of(cuts[2]) - 1});
  Tiling tiling{std::vector<int>(grid.node_count()), {}, tiles.nearest_neighbours(), {}};
  tiling.nodes.reserve(tiles.node_count(), grid.node_count());
  for (int tile = 0; tile < tiles.node_count(); ++tile) {
    const auto [i, j, k] = tiles.point(tile);
    tiling.nodes.push_back(grid.nodes_in(Box{{cuts[0][i], cuts[1][j], cuts[2][k]},
                                             {cuts[0][i + 1], cuts[1][j + 1], cuts[2][k + 1]}}));
    for (const int node : tiling.nodes[tile]) tiling.tile_of[node] = tile;
  }
  tiling.parents = halving_tree(tiling.size(), [&](const std::vector<int>& box) {
    const Point first = tiles.point(box.front());
    const Point last = tiles.point(box.back());
    const int axis =
        std::ranges::max(std::array{0, 1, 2}, {}, [&](int a) { return last[a] - first[a]; });
    Halves halves;
    for (const int tile : box) {
      halves[2 * tiles.point(tile)[axis] > first[axis] + last[axis] ? 1 : 0].push_back(tile);
    }
    return halves;
  });
  return tiling;
}

Tiling tile_graph(const Adjacency& graph, int size, std::span<const int> cost) {
  Tiling tiling;
  tiling.nodes = partition(graph, (graph.size() - 1) / size + 1, cost);
  tiling.tile_of = tiling.nodes.transposed(graph.size()).items();
  tiling.neighbours = adjacent_tiles(graph, tiling);
  SubsetNumbering numbering(tiling.size());
  tiling.parents = halving_tree(tiling.size(), [&](const std::vector<int>& tiles) {
    const IndexLists parts = partition(induced_adjacency(tiling.neighbours, tiles, numbering), 2);
    Halves halves;
    for (int half = 0; half < 2; ++half) {
      for (const int position : parts[half]) halves[half].push_back(tiles[position]);
    }
    return halves;
  });
  return tiling;
}

std::vector<int> costs_around(const Adjacency& graph, std::span<const char> wanted, int reach) {
  std::vector<int> costs(graph.items().size(), 1);
  if (std::ranges::count(wanted, 0) == 0) return costs;
  std::vector<int> seeds = first_indices(graph.size());
  std::erase_if(seeds, [&](int node) { return wanted[node] == 0; });
  BreadthFirst search(graph);
  for (const int node : search.nearest(seeds, graph.size(), reach)) {
    for (std::size_t edge = graph.start(node); const int other : graph[node]) {
      if (search.distance(other) >= 0)
        costs[edge] = 1 << (reach - std::max(search.distance(node), search.distance(other)));
      ++edge;
    }
  }
  return costs;
}

std::vector<int> graded_levels(const Tiling& tiling, std::span<const int> seeds, int level) {
  BreadthFirst search(tiling.neighbours);
  std::vector<int> levels(tiling.size(), 0);
  for (const int tile : search.nearest(seeds)) {
    const auto drop = std::bit_width(static_cast<unsigned>(search.distance(tile)));
    levels[tile] = std::max(0, level - static_cast<int>(drop));
  }
  return levels;
}

}  // namespace dualfield::graph
