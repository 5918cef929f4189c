#include "graph/ordering/graph_dissection.hpp"

#include <algorithm>

#include "graph/ordering/metis.hpp"
#include "support/parallel.hpp"

namespace dualfield::graph {
namespace {

// Every level takes METIS about as long as the first, and saves half as much as the one before.
constexpr int parts_wanted = 128;
constexpr int largest_uncut_graph = 500;

}  // namespace

Dissection dissect(const Adjacency& graph) {
  const int largest_part = std::max(largest_uncut_graph, graph.size() / parts_wanted);
  Dissection dissection;
  std::vector<SubsetNumbering> numberings(thread_count(), SubsetNumbering(graph.size()));
  for (std::vector<std::vector<int>> regions{first_indices(graph.size())}; !regions.empty();) {
    std::vector<IndexLists> cuts(regions.size());
    parallel_for(count_of(regions), [&](int index, int worker) {
      if (count_of(regions[index]) <= largest_part) return;
      cuts[index] = vertex_cut(induced_adjacency(graph, regions[index], numberings[worker]));
    });
    std::vector<std::vector<int>> sides;
    for (int index = 0; index < count_of(regions); ++index) {
      const IndexLists& cut = cuts[index];
      if (cut.size() == 0 || cut[0].empty() || cut[1].empty()) {
        dissection.parts.push_back(std::move(regions[index]));
        continue;
      }
      for (int side = 0; side < 3; ++side) {
        std::vector<int>& nodes = side < 2 ? sides.emplace_back() : dissection.separators;
        for (const int position : cut[side]) nodes.push_back(regions[index][position]);
      }
    }
    regions = std::move(sides);
  }
  std::ranges::reverse(dissection.separators);
  return dissection;
}

}  // namespace dualfield::graph
