#include "graph/decomposition.hpp"

#include <algorithm>

namespace dualfield::graph {
namespace {

// Files each edge under its member of least degree, so that no piece scans a hub's edges.
IndexLists edges_by_rarest_member(const Hypergraph& graph) {
  std::vector<int> degrees(graph.node_count, 0);
  for (const int node : graph.edges.items()) ++degrees[node];
  std::vector<int> rarest(graph.edges.size(), -1);
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    for (const int node : graph.edges[edge]) {
      if (rarest[edge] < 0 || degrees[node] < degrees[rarest[edge]]) rarest[edge] = node;
    }
  }
  return IndexLists::grouped(rarest, graph.node_count);
}

}  // namespace

Adjacency adjacency_with_blocks(const Component& component) {
  Hypergraph graph = component.graph;
  for (int block = 0; block < component.blocks.size(); ++block)
    graph.edges.push_back(component.blocks[block]);
  return adjacency_of(graph);
}

std::vector<Component> induced_components(const Hypergraph& graph, const IndexLists& pieces) {
  const IndexLists edges_at = edges_by_rarest_member(graph);
  SubsetNumbering replica_of(graph.node_count);
  std::vector<Component> components(pieces.size());
  std::vector<int> scope;
  for (int piece = 0; piece < pieces.size(); ++piece) {
    Component& component = components[piece];
    component.nodes.assign(pieces[piece].begin(), pieces[piece].end());
    component.graph.node_count = count_of(component.nodes);
    replica_of.select(component.nodes);
    for (const int node : component.nodes) {
      for (const int edge : edges_at[node]) {
        scope.clear();
        for (const int member : graph.edges[edge]) scope.push_back(replica_of[member]);
        if (std::ranges::find(scope, -1) != scope.end()) continue;
        component.graph.edges.push_back(scope);
        component.edge_ids.push_back(edge);
      }
    }
  }
  return components;
}

void add_agreement(Decomposition& decomposition, std::span<const int> components,
                   std::span<const int> nodes) {
  Agreement& agreement = decomposition.agreements.emplace_back();
  std::vector<int> replicas(nodes.size());
  for (const int index : components) {
    Component& component = decomposition.components[index];
    std::transform(nodes.begin(), nodes.end(), replicas.begin(), [&](int node) {
      return std::ranges::lower_bound(component.nodes, node) - component.nodes.begin();
    });
    agreement.push_back({index, component.blocks.size()});
    component.blocks.push_back(replicas);
  }
}

ReplicaCounts count_replicas(const Hypergraph& graph, const std::vector<Component>& components) {
  ReplicaCounts counts{std::vector<int>(graph.node_count), std::vector<int>(graph.edges.size())};
  for (const Component& component : components) {
    for (const int node : component.nodes) ++counts.nodes[node];
    for (const int edge : component.edge_ids) ++counts.edges[edge];
  }
  return counts;
}

}  // namespace dualfield::graph
