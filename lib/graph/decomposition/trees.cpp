#include "graph/decomposition/trees.hpp"

#include <algorithm>
#include <boost/pending/disjoint_sets.hpp>

#include "support/context.hpp"

namespace dualfield::graph {
namespace {

class Forest {
 public:
  explicit Forest(int node_count) : parts_(node_count), seen_(node_count, false) {}

  // The nodes of the scope that are already connected to an earlier one of its nodes.
  std::vector<int> closing_cycles(std::span<const int> scope) {
    std::vector<int> closing;
    for (const int node : scope) {
      if (seen_[parts_.find_set(node)]) closing.push_back(node);
      seen_[parts_.find_set(node)] = true;
    }
    for (const int node : scope) seen_[parts_.find_set(node)] = false;
    return closing;
  }

  void connect(std::span<const int> scope) {
    for (const int node : scope) parts_.union_set(scope.front(), node);
  }

 private:
  boost::disjoint_sets_with_storage<> parts_;
  std::vector<bool> seen_;
};

Component on_all_nodes(int node_count) {
  return {first_indices(node_count), {node_count, {}}, {}, {}, {}};
}

void add_intermediary(Decomposition& decomposition, int node, std::span<const int> replicas) {
  const int intermediary = count_of(decomposition.components);
  decomposition.components.push_back({{node}, {1, {}}, {}, {}, {}});
  decomposition.components.back().blocks.push_back({0});
  for (const int replica : replicas) {
    IndexLists& blocks = decomposition.components.front().blocks;
    decomposition.agreements.push_back({{0, blocks.size()}, {intermediary, 0}});
    blocks.push_back({replica});
  }
}

std::vector<Component> trees_on(const Hypergraph& graph, const DistinctSets& scopes) {
  const IndexLists edges_on = IndexLists::grouped(scopes.index_of, scopes.sets.size());
  std::vector<int> order = first_indices(scopes.sets.size());
  std::vector<bool> held(order.size(), false);
  std::vector<Component> trees;
  if (graph.node_count == 0) return trees;
  do {
    Component& tree = trees.emplace_back(on_all_nodes(graph.node_count));
    Forest forest(graph.node_count);
    for (const int scope : order) {
      checkpoint(scope);
      if (!forest.closing_cycles(scopes.sets[scope]).empty()) continue;
      forest.connect(scopes.sets[scope]);
      held[scope] = true;
      for (const int edge : edges_on[scope]) {
        tree.graph.edges.push_back(graph.edges[edge]);
        tree.edge_ids.push_back(edge);
      }
    }
    std::stable_partition(order.begin(), order.end(), [&](int scope) { return !held[scope]; });
  } while (!order.empty() && !held[order.front()]);
  return trees;
}

}  // namespace

std::vector<Component> spanning_trees(const Hypergraph& graph) {
  return trees_on(graph, distinct_sets(graph.edges));
}

Decomposition spanning_tree_decomposition(const Hypergraph& graph) {
  const DistinctSets scopes = distinct_sets(graph.edges);
  std::vector<Component> trees = trees_on(graph, scopes);
  IndexLists scopes_in;
  for (const Component& tree : trees) {
    std::vector<int> held = tree.edge_ids;
    for (int& edge : held) edge = scopes.index_of[edge];
    sort_unique(held);
    scopes_in.push_back(held);
  }
  const IndexLists members = scopes_in.transposed(scopes.sets.size());
  return agree_on_sets(std::move(trees), graph.node_count, scopes.sets, &members);
}

Decomposition unwound_tree(const Hypergraph& graph) {
  Decomposition decomposition;
  if (graph.node_count == 0) return decomposition;
  const DistinctSets scopes = distinct_sets(graph.edges);
  const IndexLists edges_on = IndexLists::grouped(scopes.index_of, scopes.sets.size());
  Component tree = on_all_nodes(graph.node_count);
  Forest forest(graph.node_count);
  std::vector<int> replica_of = first_indices(graph.node_count);
  std::vector<int> replicas;
  for (int scope = 0; scope < scopes.sets.size(); ++scope) {
    checkpoint(scope);
    const std::vector<int> unwound = forest.closing_cycles(scopes.sets[scope]);
    forest.connect(scopes.sets[scope]);
    for (const int node : unwound) {
      replica_of[node] = tree.graph.node_count++;
      tree.nodes.push_back(node);
    }
    for (const int edge : edges_on[scope]) {
      replicas.clear();
      for (const int node : graph.edges[edge]) replicas.push_back(replica_of[node]);
      tree.graph.edges.push_back(replicas);
      tree.edge_ids.push_back(edge);
    }
    for (const int node : unwound) replica_of[node] = node;
  }

  const IndexLists replicas_of = IndexLists::grouped(tree.nodes, graph.node_count);
  decomposition.components.push_back(std::move(tree));
  for (int node = 0; node < graph.node_count; ++node) {
    if (replicas_of[node].size() > 1) add_intermediary(decomposition, node, replicas_of[node]);
  }
  return decomposition;
}

}  // namespace dualfield::graph
