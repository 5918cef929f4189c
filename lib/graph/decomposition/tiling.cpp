#include "graph/decomposition/tiling.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "graph/breadth_first.hpp"
#include "graph/ordering/metis.hpp"
#include "support/context.hpp"

namespace dualfield::graph {
namespace {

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

// Each tile gets the first tile of the largest subtree around it that is no larger than a group.
std::vector<int> subtree_groups(const Tiling& tiling, int group_size) {
  std::vector<int> sizes(tiling.parents.size(), 0);
  std::vector<int> labels = first_indices(count_of(sizes));
  std::fill_n(sizes.begin(), tiling.size(), 1);
  for (int item = 0; item + 1 < count_of(sizes); ++item) {
    const int parent = tiling.parents[item];
    sizes[parent] += sizes[item];
    labels[parent] = std::min(labels[parent], labels[item]);
  }
  for (int item = count_of(sizes) - 2; item >= 0; --item) {
    if (sizes[tiling.parents[item]] <= group_size) labels[item] = labels[tiling.parents[item]];
  }
  labels.resize(tiling.size());
  return labels;
}

}  // namespace

Index Tiling::largest_tile() const {
  Index largest = 0;
  for (int tile = 0; tile < size(); ++tile) largest = std::max(largest, std::ssize(nodes[tile]));
  return largest;
}

void Tiling::rename(std::span<const int> names) {
  for (int tile = 0; tile < size(); ++tile) {
    for (const int node : nodes[tile]) tile_of[names[node]] = tile;
  }
  nodes = IndexLists::grouped(tile_of, size());
}

std::vector<int> halving_tree(const Tiling& tiling, const Halve& halve) {
  std::vector<int> own = first_indices(tiling.size());
  std::erase_if(own, [&](int tile) { return tiling.nodes[tile].empty(); });
  std::vector<int> parents(tiling.size(), -1);
  if (own.size() > 1) {
    join_halves(own, halve, parents);
  } else {
    parents.push_back(-1);
  }
  std::replace(parents.begin(), parents.end() - 1, -1, count_of(parents) - 1);
  return parents;
}

std::vector<int> tiles_beside(const Adjacency& graph, const Tiling& tiling, int tile) {
  std::vector<int> others;
  for (const int node : tiling.nodes[tile]) {
    for (const int neighbour : graph[node]) {
      if (tiling.tile_of[neighbour] != tile) others.push_back(tiling.tile_of[neighbour]);
    }
  }
  sort_unique(others);
  return others;
}

Tiling tile_graph(const Adjacency& graph, int size, std::span<const int> cost, int group_size) {
  Tiling tiling;
  tiling.nodes = partition(graph, (graph.size() - 1) / size + 1, cost);
  tiling.tile_of = tiling.nodes.transposed(graph.size()).items();
  for (int tile = 0; tile < tiling.size(); ++tile)
    tiling.neighbours.push_back(tiles_beside(graph, tiling, tile));
  SubsetNumbering numbering(tiling.size());
  tiling.parents = halving_tree(tiling, [&](const std::vector<int>& tiles) {
    const IndexLists parts = partition(induced_adjacency(tiling.neighbours, tiles, numbering), 2);
    Halves halves;
    for (int half = 0; half < 2; ++half) {
      for (const int position : parts[half]) halves[half].push_back(tiles[position]);
    }
    return halves;
  });
  tiling.groups =
      group_size > 0 ? subtree_groups(tiling, group_size) : std::vector<int>(tiling.size(), -1);
  return tiling;
}

std::vector<int> costs_around(const Adjacency& graph, std::span<const char> wanted, int reach,
                              const Share& share) {
  std::vector<int> costs(graph.items().size(), 1);
  if (share.all(std::ranges::count(wanted, 0) == 0)) return costs;
  std::vector<int> distances(graph.size() + share.ghost_count(), reach);
  for (int node = 0; node < graph.size(); ++node) {
    if (wanted[node] != 0) distances[node] = 0;
  }
  share.update(distances.data());
  for (int distance = 1; distance < reach; ++distance) {
    for (int node = 0; node < graph.size(); ++node) {
      checkpoint(node);
      const auto is_nearer = [&](int other) { return distances[other] < distance; };
      if (distances[node] == reach && std::ranges::any_of(graph[node], is_nearer))
        distances[node] = distance;
    }
    share.update(distances.data());
  }
  for (int node = 0; node < graph.size(); ++node) {
    for (std::size_t edge = graph.start(node); const int other : graph[node])
      costs[edge++] = 1 << (reach - std::max(distances[node], distances[other]));
  }
  return costs;
}

void fit_costs(std::vector<int>& costs, const Ranks& ranks) {
  const auto excess =
      static_cast<int>(ranks.sum(std::accumulate(costs.begin(), costs.end(), Index{0})) >> 30);
  for (int& cost : costs) cost = std::max(1, cost / (excess + 1));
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
