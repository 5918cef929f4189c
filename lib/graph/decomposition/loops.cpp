#include "graph/decomposition/loops.hpp"

#include <algorithm>

#include "graph/node_sets.hpp"
#include "support/context.hpp"

namespace dualfield::graph {
namespace {

// These keep the search linear in the graph's size, whatever its degrees.
constexpr int most_loops_per_edge = 4;
constexpr int most_steps_per_edge = 4000;

class LoopFinder {
 public:
  LoopFinder(const IndexLists& scopes, int node_count)
      : scopes_(&scopes), scopes_at_(scopes.transposed(node_count)), reached_in_(node_count, -1) {}

  // Searches outwards from one node of the scope, and stops at the first depth that comes back to
  // another of its nodes.
  void add_loops(int scope, int longest, IndexLists& loops) {
    const auto nodes = (*scopes_)[scope];
    const int start =
        std::ranges::min(nodes, {}, [&](int node) { return scopes_at_[node].size(); });
    visits_.assign({{start, scope, -1, 1}});
    reached_in_[start] = scope;
    steps_ = 0;
    const int before = loops.size();
    for (int at = 0; at < count_of(visits_) && visits_[at].length < longest; ++at) {
      const int found = loops.size() - before;
      if (found > 0 && visits_[at].length > visits_[at - 1].length) break;
      if (found < most_loops_per_edge) extend(at, scope, loops);
    }
  }

 private:
  struct Visit {
    int node;
    int through;  // The scope that led here.
    int from;     // The visit before.
    int length;
  };

  void extend(int at, int scope, IndexLists& loops) {
    const Visit visit = visits_[at];
    const int start = visits_.front().node;
    for (const int next : scopes_at_[visit.node]) {
      if (++steps_ > most_steps_per_edge) return;
      if (next == visit.through) continue;
      for (const int node : (*scopes_)[next]) {
        if (node != start && std::ranges::binary_search((*scopes_)[scope], node)) {
          return loops.push_back(loop_through(at, next));
        }
        if (reached_in_[node] != scope) visits_.push_back({node, next, at, visit.length + 1});
        reached_in_[node] = scope;
      }
    }
  }

  [[nodiscard]] std::vector<int> loop_through(int at, int closing) const {
    std::vector<int> path{closing};
    for (; at >= 0; at = visits_[at].from) path.push_back(visits_[at].through);
    return union_of(*scopes_, path);
  }

  const IndexLists* scopes_;
  IndexLists scopes_at_;
  std::vector<int> reached_in_;
  std::vector<Visit> visits_;
  int steps_ = 0;
};

}  // namespace

IndexLists short_loops(const Hypergraph& graph, int longest) {
  const IndexLists scopes = maximal_cover(graph.edges, graph.node_count);
  IndexLists loops;
  LoopFinder finder(scopes, graph.node_count);
  for (int scope = 0; scope < scopes.size(); ++scope) {
    checkpoint(scope);
    loops.push_back(scopes[scope]);
    finder.add_loops(scope, longest, loops);
  }
  return maximal_cover(loops, graph.node_count);
}

}  // namespace dualfield::graph
