#include "graph/lattice/lattice_guess.hpp"

#include <cstdlib>

#include "graph/lattice/grid.hpp"
#include "support/context.hpp"

namespace dualfield::graph {
namespace {

// A stencil has few distinct steps between node numbers, and fewer still divide the node count.
constexpr int most_strides = 12;

// The steps between neighbours that could be the length of a line or of a plane.
std::vector<int> possible_strides(const Adjacency& graph, const Share& share, int total) {
  std::vector<int> strides;
  for (int node = 0; node < graph.size() && count_of(strides) <= most_strides; ++node) {
    for (const int neighbour : graph[node]) {
      const int step = share.name(neighbour) - share.name(node);
      if (step > longest_local_reach && std::ranges::count(strides, step) == 0 && total % step == 0)
        strides.push_back(step);
    }
  }
  strides = share.gathered(strides);
  sort_unique(strides);
  return count_of(strides) <= most_strides ? strides : std::vector<int>();
}

bool has_only_local_edges(const Adjacency& graph, const Share& share, const Grid& grid) {
  for (int node = 0; node < graph.size(); ++node) {
    checkpoint(node);
    const Point from = grid.point(share.name(node));
    for (const int neighbour : graph[node]) {
      if (share.name(neighbour) > share.name(node)) continue;
      const Point to = grid.point(share.name(neighbour));
      for (int axis = 0; axis < 3; ++axis) {
        if (std::abs(to[axis] - from[axis]) > longest_local_reach) return false;
      }
    }
  }
  return true;
}

}  // namespace

std::optional<Lattice> guess_lattice(const Adjacency& graph, const Share& share) {
  const int total = share.sum(graph.size());
  const std::vector<int> strides = possible_strides(graph, share, total);
  std::vector<Lattice> candidates;
  candidates.reserve(strides.size() * strides.size());
  for (const int line : strides) candidates.push_back({total / line, line});
  for (const int line : strides) {
    for (const int plane : strides) {
      if (plane > line && plane % line == 0) {
        candidates.push_back({total / plane, plane / line, line});
      }
    }
  }
  for (const Lattice& lattice : candidates) {
    if (share.all(has_only_local_edges(graph, share, Grid(lattice)))) return lattice;
  }
  return std::nullopt;
}

}  // namespace dualfield::graph
