#include <algorithm>
#include <set>

#include "discrete/search/frustration.hpp"
#include "graph/node_sets.hpp"

namespace dualfield::discrete {
namespace {

using Scopes = std::vector<std::vector<int>>;

// Cuts off every other corner, again and again, so that chords stay short and chains shallow.
// Starting from the lowest variable gives a loop the same triangles however it was found.
Scopes triangles(std::vector<int> corners) {
  std::rotate(corners.begin(), std::ranges::min_element(corners), corners.end());
  if (corners.back() < corners[1]) std::reverse(corners.begin() + 1, corners.end());
  Scopes scopes;
  for (std::size_t at = 0; corners.size() >= 3; at = at + 2 < corners.size() ? at + 1 : 0) {
    scopes.push_back({corners[at], corners[at + 1], corners[(at + 2) % corners.size()]});
    sort_unique(scopes.back());
    corners.erase(corners.begin() + static_cast<std::ptrdiff_t>(at) + 1);
  }
  return scopes;
}

Scopes scopes_for(const FactorGraph& factors, const FrustratedLoop& loop) {
  std::vector<int> block = graph::union_of(factors.graph.edges, loop.factors);
  // A loop joins the dual as one table on all the variables of its factors, or as triangles. If
  // every factor is a pair, triangles give the same bound, and a sweep reads a table once for each
  // of its children, so only a tiny table is cheaper. Larger factors add variables that triangles
  // would leave out, so there a table is also tighter, and may be larger.
  const double most_entries = block.size() > loop.variables.size() ? 256 : 16;
  if (factors.entries(block) <= most_entries) return {std::move(block)};
  return triangles(loop.variables);
}

}  // namespace

IndexLists tightening_scopes(const FactorGraph& factors, std::vector<FrustratedLoop> loops,
                             double most_entries) {
  const graph::Holders holders(factors.graph.edges, factors.variable_count());
  std::ranges::stable_sort(loops, std::greater<>(), &FrustratedLoop::violation);
  std::set<std::vector<int>> chosen;
  IndexLists scopes;
  for (const FrustratedLoop& loop : loops) {
    Scopes fresh = scopes_for(factors, loop);
    std::erase_if(fresh, [&](const auto& scope) {
      return chosen.contains(scope) || !holders.of_all(scope).empty();
    });
    double entries = 0;
    for (const std::vector<int>& scope : fresh) entries += factors.entries(scope);
    if (entries > most_entries) continue;
    most_entries -= entries;
    for (const std::vector<int>& scope : fresh) {
      if (chosen.insert(scope).second) scopes.push_back(scope);
    }
  }
  const IndexLists shared = overlaps(scopes, factors.graph.edges);
  for (int set = 0; set < shared.size(); ++set) scopes.push_back(shared[set]);
  return scopes;
}

}  // namespace dualfield::discrete
