#include "graph/lattice/lattice_guess.hpp"

#include <cstdlib>

#include "graph/lattice/grid.hpp"

namespace dualfield::graph {
namespace {

// A stencil has few distinct steps between node numbers, and fewer still divide the node count.
constexpr int most_strides = 12;

// The steps between neighbours that could be the length of a line or of a plane.
std::vector<int> possible_strides(const Adjacency& graph) {
  std::vector<bool> seen(graph.size(), false);
  for (int node = 0; node < graph.size(); ++node) {
    for (const int neighbour : graph[node]) seen[std::abs(neighbour - node)] = true;
  }
  std::vector<int> strides;
  for (int step = longest_local_reach + 1; step < graph.size(); ++step) {
    if (seen[step] && graph.size() % step == 0) strides.push_back(step);
  }
  return count_of(strides) <= most_strides ? strides : std::vector<int>();
}

bool edges_are_local(const Grid& grid, const Adjacency& graph) {
  for (int node = 0; node < graph.size(); ++node) {
    const Point from = grid.point(node);
    for (const int neighbour : graph[node]) {
      if (neighbour > node) break;
      const Point to = grid.point(neighbour);
      for (int axis = 0; axis < 3; ++axis) {
        if (std::abs(to[axis] - from[axis]) > longest_local_reach) return false;
      }
    }
  }
  return true;
}

}  // namespace

std::optional<Lattice> guess_lattice(const Adjacency& graph) {
  const std::vector<int> strides = possible_strides(graph);
  std::vector<Lattice> candidates;
  candidates.reserve(strides.size() * strides.size());
  for (const int line : strides) candidates.push_back({graph.size() / line, line});
  for (const int line : strides) {
    for (const int plane : strides) {
      if (plane > line && plane % line == 0) {
        candidates.push_back({graph.size() / plane, plane / line, line});
      }
    }
  }
  for (const Lattice& lattice : candidates) {
    if (edges_are_local(Grid(lattice), graph)) return lattice;
  }
  return std::nullopt;
}

}  // namespace dualfield::graph
