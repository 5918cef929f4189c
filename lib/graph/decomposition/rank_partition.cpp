#include "graph/decomposition/rank_partition.hpp"

#include "support/context.hpp"

namespace dualfield::graph {

std::vector<int> partition_among_ranks(const Adjacency& graph, const Share& share,
                                       std::span<const int> costs, int least_size) {
  const dualfield::Stage stage("sharing out the nodes");
  const Blocks blocks(share, graph.size());
  const int parts = std::min(share.rank_count(), (blocks.total() - 1) / least_size + 1);
  if (parts == 1) return std::vector<int>(graph.size() + share.ghost_count(), 0);
  const std::vector<int> numbers = share.with_ghosts(blocks.own_items());
  GraphPart part;
  for (int node = 0; node < graph.size(); ++node)
    part.starts.push_back(static_cast<int>(graph.start(node + 1)));
  for (const int other : graph.items()) part.neighbours.push_back(numbers[other]);
  part.costs.assign(costs.begin(), costs.end());
  part.costs.resize(part.neighbours.size(), 1);
  fit_costs(part.costs, share);
  return share.with_ghosts(share.transport().partition(std::move(part), parts));
}

Tiling across_ranks(Tiling own, const Adjacency& graph, const Share& share) {
  const Blocks tiles(share, own.size());
  for (int& tile : own.tile_of) tile += tiles.first();
  for (int& group : own.groups) group = group < 0 ? group : group + tiles.first();
  Tiling all{share.with_ghosts(std::move(own.tile_of)), {}, {}, {}, share.gathered(own.groups)};
  all.nodes = IndexLists::grouped(std::span(all.tile_of).first(graph.size()), tiles.total());

  const int added = tiles.total() - own.size();
  all.parents.assign(own.parents.size() + added, count_of(own.parents) - 1 + added);
  for (int item = 0; item < count_of(own.parents); ++item)
    all.parents[item + (item < own.size() ? tiles.first() : added)] = own.parents[item] + added;
  all.parents.back() = -1;

  std::vector<int> lists;  // Each ends with -1.
  for (const int tile : tiles.own_items()) {
    std::ranges::copy(tiles_beside(graph, all, tile), std::back_inserter(lists));
    lists.push_back(-1);
  }
  lists = share.gathered(lists);
  for (auto first = lists.begin(); first != lists.end();) {
    const auto last = std::find(first, lists.end(), -1);
    all.neighbours.push_back({first, last});
    first = last + 1;
  }
  return all;
}

}  // namespace dualfield::graph
