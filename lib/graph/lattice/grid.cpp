#include "graph/lattice/grid.hpp"

#include <algorithm>
#include <utility>

#include "support/context.hpp"

namespace dualfield::graph {

Grid::Grid(const Lattice& lattice) {
  const std::vector<Index>& extents = lattice.extents();
  std::ranges::transform(extents, extents_.end() - extents.size(),
                         [](Index extent) { return static_cast<int>(extent); });
}

std::vector<Box> Grid::cover(const Point& size, const Point& step) const {
  std::vector<Box> boxes{{{}, extents_}};
  for (int axis = 0; axis < 3; ++axis) {
    for (Box box : std::exchange(boxes, {})) {
      for (box.last[axis] = 0; box.last[axis] < extents_[axis]; box.first[axis] += step[axis]) {
        box.last[axis] = box.first[axis] + std::min(size[axis], extents_[axis] - box.first[axis]);
        boxes.push_back(box);
      }
    }
  }
  return boxes;
}

IndexLists Grid::nodes_in(const std::vector<Box>& boxes) const {
  IndexLists sets;
  for (const Box& box : boxes) sets.push_back(nodes_in(box));
  return sets;
}

std::vector<int> Grid::nodes_in(const Box& box) const {
  const auto& [first, last] = box;
  std::vector<int> nodes;
  for (int i = first[0]; i < last[0]; ++i) {
    for (int j = first[1]; j < last[1]; ++j) {
      for (int k = first[2]; k < last[2]; ++k) nodes.push_back(node({i, j, k}));
    }
  }
  return nodes;
}

void Grid::list_neighbours(int centre, std::vector<int>& neighbours) const {
  const Point steps{extents_[1] * extents_[2], extents_[2], 1};
  const Point at = point(centre);
  neighbours.clear();
  for (int axis = 0; axis < 3; ++axis) {
    if (at[axis] > 0) neighbours.push_back(centre - steps[axis]);
  }
  for (int axis = 2; axis >= 0; --axis) {
    if (at[axis] + 1 < extents_[axis]) neighbours.push_back(centre + steps[axis]);
  }
}

Adjacency Grid::nearest_neighbours() const {
  Adjacency adjacency;
  std::vector<int> neighbours;
  for (int centre = 0; centre < node_count(); ++centre) {
    checkpoint(centre);
    list_neighbours(centre, neighbours);
    adjacency.push_back(neighbours);
  }
  return adjacency;
}

std::optional<std::vector<Point>> Grid::stencil(const Adjacency& graph) const {
  constexpr int side = 2 * longest_local_reach + 1;
  std::array<bool, std::size_t{side} * side * side> seen{};
  std::vector<Point> offsets;
  for (int from = 0; from < node_count(); ++from) {
    checkpoint(from);
    const Point at = point(from);
    for (const int neighbour : graph[from]) {
      if (neighbour > from) break;
      Point offset = point(neighbour);
      int code = 0;
      for (int axis = 0; axis < 3; ++axis) {
        offset[axis] -= at[axis];
        if (std::abs(offset[axis]) > longest_local_reach) return std::nullopt;
        code = code * side + offset[axis] + longest_local_reach;
      }
      if (!std::exchange(seen[code], true)) offsets.push_back(offset);
    }
  }
  return offsets;
}

Point Grid::reach(const Hypergraph& graph) const {
  Point longest{};
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    checkpoint(edge);
    Point low = extents_;
    Point high{};
    for (const int member : graph.edges[edge]) {
      const Point at = point(member);
      for (int axis = 0; axis < 3; ++axis) {
        low[axis] = std::min(low[axis], at[axis]);
        high[axis] = std::max(high[axis], at[axis]);
        longest[axis] = std::max(longest[axis], high[axis] - low[axis]);
      }
    }
  }
  return longest;
}

}  // namespace dualfield::graph
