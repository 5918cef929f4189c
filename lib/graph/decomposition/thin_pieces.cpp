#include "graph/decomposition/thin_pieces.hpp"

#include <algorithm>

#include "graph/decomposition/decomposition.hpp"
#include "graph/ordering/metis.hpp"
#include "graph/ordering/ordering.hpp"
#include "support/context.hpp"

namespace dualfield::graph {
namespace {

class PieceFinder {
 public:
  PieceFinder(const Hypergraph& graph, int largest_clique)
      : adjacency_(adjacency_of(graph)),
        numbering_(graph.node_count),
        largest_clique_(largest_clique) {}

  // Cuts the graph into cores, and halves each until it is thin together with its neighbours.
  IndexLists grow_from_cores(int core_size) {
    // A hub would pull in much of the graph, so it joins only as a neighbour of other nodes.
    std::vector<int> ordinary;
    for (int node = 0; node < adjacency_.size(); ++node) {
      if (count_of(adjacency_[node]) < largest_clique_) ordinary.push_back(node);
    }
    IndexLists pieces;
    divide(ordinary, count_of(ordinary) / core_size + 1);
    while (!cores_.empty()) {
      checkpoint();
      const std::vector<int> core = std::move(cores_.back());
      cores_.pop_back();
      const std::vector<int> piece = with_neighbours(core);
      // Where a core is mostly surface, as in an expander, a large piece costs much and gains
      // little.
      const bool sprawling =
          piece.size() > 3 * core.size() && count_of(piece) > 2 * largest_clique_;
      if (!sprawling && is_thin(piece)) {
        pieces.push_back(piece);
      } else {
        divide(core, 2);
      }
    }
    return pieces;
  }

 private:
  void divide(const std::vector<int>& nodes, int parts) {
    const IndexLists groups = partition(induced_adjacency(adjacency_, nodes, numbering_), parts);
    for (int group = groups.size() - 1; group >= 0; --group) {
      std::vector<int>& core = cores_.emplace_back();
      for (const int position : groups[group]) core.push_back(nodes[position]);
    }
  }

  [[nodiscard]] std::vector<int> with_neighbours(const std::vector<int>& core) const {
    std::vector<int> piece = core;
    for (const int node : core) {
      piece.insert(piece.end(), adjacency_[node].begin(), adjacency_[node].end());
    }
    sort_unique(piece);
    return piece;
  }

  bool is_thin(const std::vector<int>& piece) {
    if (count_of(piece) <= largest_clique_) return true;
    const Adjacency inside = induced_adjacency(adjacency_, piece, numbering_);
    return elimination_cost(inside, minimum_degree_order(inside)).largest_clique <= largest_clique_;
  }

  Adjacency adjacency_;
  SubsetNumbering numbering_;
  int largest_clique_;
  std::vector<std::vector<int>> cores_;
};

// Edges among hubs alone lie in no core's piece. They go in pieces that are thin by being small.
void add_pieces_for_hubs(const Hypergraph& graph, int largest_clique, IndexLists& pieces) {
  const ReplicaCounts counts = count_replicas(graph, induced_components(graph, pieces));
  std::vector<int> missing;
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    if (counts.edges[edge] == 0) missing.push_back(edge);
  }
  // Edges between the same two runs of node numbers go together, which packs dense graphs well.
  const int run = std::max(1, largest_clique / 2);
  std::ranges::stable_sort(missing, {}, [&](int edge) {
    const auto scope = graph.edges[edge];
    const auto [lowest, highest] = std::minmax_element(scope.begin(), scope.end());
    return std::pair(*lowest / run, *highest / run);
  });
  std::vector<int> piece;
  for (const int edge : missing) {
    const auto scope = graph.edges[edge];
    const auto added = std::count_if(scope.begin(), scope.end(), [&](int node) {
      return !std::ranges::binary_search(piece, node);
    });
    if (added == 0) continue;
    if (!piece.empty() && count_of(piece) + added > largest_clique) {
      pieces.push_back(piece);
      piece.clear();
    }
    piece.insert(piece.end(), scope.begin(), scope.end());
    sort_unique(piece);
  }
  if (!piece.empty()) pieces.push_back(piece);
}

}  // namespace

IndexLists find_thin_pieces(const Hypergraph& graph, int width) {
  const int largest_clique = 6 * width;
  IndexLists pieces = PieceFinder(graph, largest_clique).grow_from_cores(4 * width * width);
  add_pieces_for_hubs(graph, largest_clique, pieces);
  return pieces;
}

}  // namespace dualfield::graph
