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
    if (Grid(lattice).stencil(graph)) return lattice;
  }
  return std::nullopt;
}

}  // namespace dualfield::graph
