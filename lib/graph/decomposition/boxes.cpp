#include "graph/decomposition/boxes.hpp"

#include "support/parallel.hpp"

namespace dualfield::graph {
namespace {

// The least and the greatest coordinates of some tiles.
struct Bounding {
  template <class Place>
  Bounding(std::span<const int> tiles, Place place) : low(place(tiles[0])), high(low) {
    for (const int tile : tiles) {
      const Point at = place(tile);
      for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], at[axis]);
        high[axis] = std::max(high[axis], at[axis]);
      }
    }
  }

  [[nodiscard]] int longest_axis() const {
    return std::ranges::max(std::array{0, 1, 2}, {}, [&](int a) { return high[a] - low[a]; });
  }

  Point low;
  Point high;
};

}  // namespace

Boxes::Boxes(const Grid& grid, Cuts cuts, const Cuts& between_groups)
    : grid_(grid),
      cuts_(std::move(cuts)),
      tiles_(Grid::of({count_of(cuts_[0]) - 1, count_of(cuts_[1]) - 1, count_of(cuts_[2]) - 1})) {
  for (int axis = 0; axis < 3; ++axis) {
    const std::vector<int>& groups = between_groups[axis];
    for (int tile = 0; tile < tiles_.extent(axis); ++tile) {
      tile_at_[axis].resize(cuts_[axis][tile + 1], tile);
      group_at_[axis].push_back(
          static_cast<int>(std::ranges::upper_bound(groups, cuts_[axis][tile]) - groups.begin()) -
          1);
    }
  }
}

Box Boxes::box(int tile) const {
  const auto [i, j, k] = tiles_.point(tile);
  return {{cuts_[0][i], cuts_[1][j], cuts_[2][k]},
          {cuts_[0][i + 1], cuts_[1][j + 1], cuts_[2][k + 1]}};
}

Point Boxes::group_of(int tile) const {
  const auto [i, j, k] = tiles_.point(tile);
  return {group_at_[0][i], group_at_[1][j], group_at_[2][k]};
}

// The cut between two halves is a staircase, and divides at most one group.
void Boxes::share_out(std::span<int> tiles, int first_rank, int ranks,
                      std::vector<int>& owners) const {
  if (ranks == 1 || tiles.size() <= 1) {
    for (const int tile : tiles) owners[tile] = first_rank;
    return;
  }
  const int axis = Bounding(tiles, [&](int tile) { return tiles_.point(tile); }).longest_axis();
  std::vector<std::array<int, 4>> keys(tiles.size());
  std::ranges::transform(tiles, keys.begin(), [&](int tile) {
    const Point group = group_of(tile);
    return std::array{group[axis], tiles_.node(group), tiles_.point(tile)[axis], tile};
  });
  std::ranges::sort(keys);
  std::ranges::transform(keys, tiles.begin(), [](const auto& key) { return key[3]; });
  const auto nodes_in = [&](int tile) {
    const auto [first, last] = box(tile);
    return Index{last[0] - first[0]} * (last[1] - first[1]) * (last[2] - first[2]);
  };
  Index left = 0;
  for (const int tile : tiles) left += nodes_in(tile);
  const int lower = ranks / 2;
  left = left * lower / ranks;
  std::size_t middle = 0;
  while (middle + 1 < tiles.size() && 2 * left > nodes_in(tiles[middle]))
    left -= nodes_in(tiles[middle++]);
  share_out(tiles.first(middle), first_rank, lower, owners);
  share_out(tiles.subspan(middle), first_rank + lower, ranks - lower, owners);
}

std::vector<int> Boxes::owners(int rank_count) const {
  std::vector<int> tiles = first_indices(tiles_.node_count());
  std::vector<int> found(tiles.size());
  share_out(tiles, 0, rank_count, found);
  return found;
}

std::vector<int> Boxes::destinations(const Share& share, int own_count,
                                     std::span<const int> owners) const {
  std::vector<int> ranks(own_count + share.ghost_count());
  for (int node = 0; node < count_of(ranks); ++node)
    ranks[node] = owners[tile_at(grid_.point(share.name(node)))];
  return ranks;
}

// Between groups while there are several, since fewer variables lie there.
Halves Boxes::halve(const std::vector<int>& tiles) const {
  const Bounding groups(tiles, [&](int tile) { return group_of(tile); });
  const auto place = [&](int tile) {
    return groups.low == groups.high ? tiles_.point(tile) : group_of(tile);
  };
  const Bounding bounds(tiles, place);
  const int axis = bounds.longest_axis();
  Halves halves;
  for (const int tile : tiles)
    halves[2 * place(tile)[axis] > bounds.low[axis] + bounds.high[axis] ? 1 : 0].push_back(tile);
  return halves;
}

Tiling Boxes::tiling(const Share& share, int own_count) const {
  Tiling tiling{
      std::vector<int>(own_count + share.ghost_count()), {}, tiles_.nearest_neighbours(), {}};
  parallel_ranges(count_of(tiling.tile_of), [&](Index first, Index last) {
    for (auto node = static_cast<int>(first); node < last; ++node)
      tiling.tile_of[node] = tile_at(grid_.point(share.name(node)));
  });
  tiling.nodes =
      IndexLists::grouped(std::span(tiling.tile_of).first(own_count), tiles_.node_count());
  for (int tile = 0; tile < tiling.size(); ++tile)
    tiling.groups.push_back(tiles_.node(group_of(tile)));
  tiling.parents =
      halving_tree(tiling, [&](const std::vector<int>& tiles) { return halve(tiles); });
  return tiling;
}

}  // namespace dualfield::graph
