#include "graph/ordering/lattice_dissection.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <span>

#include "support/parallel.hpp"

namespace dualfield::graph {
namespace {

constexpr int largest_uncut_region = 64;
constexpr int smallest_threaded_region = 1 << 14;

// Nodes whose heights along `normal` differ by more than `thickness` share no edge.
struct Direction {
  Point normal;
  int thickness = 0;
};

int height(const Point& normal, const Point& point) {
  return normal[0] * point[0] + normal[1] * point[1] + normal[2] * point[2];
}

std::vector<Direction> cut_directions(const Grid& grid, const std::vector<Point>& stencil) {
  std::vector<Direction> directions;
  // Base-3 codes above 13 are the vectors in {-1, 0, 1}^3 whose first nonzero entry is positive.
  for (int code = 14; code < 27; ++code) {
    Direction direction{{code / 9 - 1, code / 3 % 3 - 1, code % 3 - 1}};
    bool along_flat_axis = false;
    for (int axis = 0; axis < 3; ++axis) {
      along_flat_axis |= grid.extent(axis) == 1 && direction.normal[axis] != 0;
    }
    if (along_flat_axis) continue;
    for (const Point& offset : stencil) {
      direction.thickness =
          std::max(direction.thickness, std::abs(height(direction.normal, offset)));
    }
    directions.push_back(direction);
  }
  return directions;
}

using Region = std::span<Point>;

// If the nodes eliminated so far are always connected, the region becomes one or two supernodes.
// Otherwise it breaks into many tiny ones, whose overhead outweighs their arithmetic.
void order_outwards(Region region) {
  const Point first = region.front();
  std::ranges::sort(region, {}, [&](const Point& at) {
    return std::abs(at[0] - first[0]) + std::abs(at[1] - first[1]) + std::abs(at[2] - first[2]);
  });
}

class Dissector {
 public:
  explicit Dissector(const std::vector<Direction>& directions) : directions_(&directions) {}

  // Rearranges the region into one side, the other side and the separator, and returns the sides.
  // They are empty if the region is not worth cutting.
  std::array<Region, 2> cut(Region region) {
    if (count_of(region) <= largest_uncut_region) return {};
    Cut best;
    for (const Direction& direction : *directions_) improve(best, direction, region);
    if (best.below == 0) return {};
    copy_.assign(region.begin(), region.end());
    std::array<int, 3> next{0, best.below + best.above, best.below};
    for (const Point& point : copy_) {
      const int level = height(best.direction.normal, point) - best.level;
      region[next[(level >= 0 ? 1 : 0) + (level >= best.direction.thickness ? 1 : 0)]++] = point;
    }
    return {region.first(best.below), region.subspan(best.below, best.above)};
  }

  void dissect(Region whole) {
    for (std::vector<Region> pending{whole}; !pending.empty();) {
      const Region region = pending.back();
      pending.pop_back();
      if (const auto sides = cut(region); sides[0].empty()) {
        order_outwards(region);
      } else {
        pending.insert(pending.end(), sides.begin(), sides.end());
      }
    }
  }

 private:
  struct Cut {
    Direction direction{};
    int level = 0;
    int below = 0;
    int above = 0;
    double sparsity = std::numeric_limits<double>::infinity();
  };

  // The sparsest cut has the least |separator| / (|below| |above|).
  void improve(Cut& best, const Direction& direction, Region region) {
    heights_.resize(region.size());
    int lowest = std::numeric_limits<int>::max();
    int highest = std::numeric_limits<int>::min();
    for (int i = 0; i < count_of(region); ++i) {
      heights_[i] = height(direction.normal, region[i]);
      lowest = std::min(lowest, heights_[i]);
      highest = std::max(highest, heights_[i]);
    }
    const int levels = highest - lowest + 1;
    count_below_.assign(levels + 1, 0);
    for (const int level : heights_) ++count_below_[level - lowest + 1];
    for (int level = 0; level < levels; ++level) count_below_[level + 1] += count_below_[level];
    for (int level = 1; level + direction.thickness < levels; ++level) {
      const int below = count_below_[level];
      const int above = count_of(region) - count_below_[level + direction.thickness];
      const double sparsity = (count_of(region) - below - above + 0.5) / below / above;
      if (sparsity < best.sparsity) best = {direction, lowest + level, below, above, sparsity};
    }
  }

  const std::vector<Direction>* directions_;
  std::vector<int> heights_;
  std::vector<int> count_below_;
  std::vector<Point> copy_;
};

// An extra node is eliminated right after the last of its lattice neighbours. They are connected,
// so no cut can part them without holding one of them. The last one therefore lies in a separator
// whose subtree holds them all, and the extra node adds no fill outside that subtree and its
// ancestors.
std::vector<int> with_extra_nodes(const std::vector<int>& order, const Adjacency& graph) {
  const int count = count_of(order);
  std::vector<int> rank = inverse_permutation(order);
  for (int extra = count; extra < graph.size(); ++extra) {
    int last = -1;
    for (const int neighbour : graph[extra]) {
      if (neighbour < count) last = std::max(last, rank[neighbour]);
    }
    rank.push_back(last < 0 ? count - 1 : last);
  }
  return IndexLists::grouped(rank, count).items();
}

}  // namespace

std::optional<std::vector<int>> lattice_dissection_order(const Grid& grid, const Adjacency& graph) {
  const auto stencil = grid.stencil(graph);
  if (!stencil) return std::nullopt;
  std::vector<Point> points(grid.node_count());
  for (int node = 0; node < grid.node_count(); ++node) points[node] = grid.point(node);

  const std::vector<Direction> directions = cut_directions(grid, *stencil);

  std::vector<Dissector> dissectors(thread_count(), Dissector(directions));
  for (std::vector<Region> regions{points}; !regions.empty();) {
    std::vector<Region> sides(2 * regions.size());
    parallel_for(count_of(regions), [&](int item, int worker) {
      if (count_of(regions[item]) < smallest_threaded_region) {
        dissectors[worker].dissect(regions[item]);
      } else {
        std::ranges::copy(dissectors[worker].cut(regions[item]), &sides[std::size_t{2} * item]);
      }
    });
    std::erase_if(sides, [](Region side) { return side.empty(); });
    regions = std::move(sides);
  }

  std::vector<int> order(points.size());
  std::ranges::transform(points, order.begin(), [&](const Point& at) { return grid.node(at); });
  return graph.size() > grid.node_count() ? with_extra_nodes(order, graph) : order;
}

}  // namespace dualfield::graph
