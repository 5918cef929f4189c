#include "graph/decomposition/decomposition.hpp"

#include <algorithm>
#include <array>

#include "support/context.hpp"

namespace dualfield::graph {
namespace {

// Files each edge under its member of least degree, so that no piece scans a hub's edges.
IndexLists edges_by_rarest_member(const Hypergraph& graph) {
  std::vector<int> degrees(graph.node_count, 0);
  for (const int node : graph.edges.items()) ++degrees[node];
  std::vector<int> rarest(graph.edges.size(), -1);
  for (int edge = 0; edge < graph.edges.size(); ++edge) {
    checkpoint(edge);
    for (const int node : graph.edges[edge]) {
      if (rarest[edge] < 0 || degrees[node] < degrees[rarest[edge]]) rarest[edge] = node;
    }
  }
  return IndexLists::grouped(rarest, graph.node_count);
}

}  // namespace

Adjacency adjacency_with_blocks(const Component& component) {
  Hypergraph graph = component.graph;
  for (int block = 0; block < component.blocks.size(); ++block) {
    graph.edges.push_back(component.blocks[block]);
  }
  return adjacency_of(graph);
}

std::vector<Component> induced_components(const Hypergraph& graph, const IndexLists& pieces) {
  const IndexLists edges_at = edges_by_rarest_member(graph);
  SubsetNumbering replica_of(graph.node_count);
  std::vector<Component> components(pieces.size());
  std::vector<int> scope;
  for (int piece = 0; piece < pieces.size(); ++piece) {
    checkpoint();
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

IndexLists node_lists(const std::vector<Component>& components) {
  IndexLists pieces;
  for (const Component& component : components) pieces.push_back(component.nodes);
  return pieces;
}

Holders holders_of(const std::vector<Component>& components, int node_count) {
  return {node_lists(components), node_count};
}

void add_member(Decomposition& decomposition, int component, std::span<const int> nodes,
                bool summarized) {
  checkpoint();
  Component& holder = decomposition.components[component];
  std::vector<int> replicas(nodes.size());
  std::transform(nodes.begin(), nodes.end(), replicas.begin(), [&](int node) {
    return std::ranges::lower_bound(holder.nodes, node) - holder.nodes.begin();
  });
  decomposition.agreements.back().push_back({component, holder.blocks.size(), summarized});
  holder.blocks.push_back(replicas);
}

void add_agreement(Decomposition& decomposition, std::span<const int> components,
                   std::span<const int> nodes) {
  decomposition.agreements.emplace_back();
  for (const int component : components) add_member(decomposition, component, nodes, false);
}

Decomposition agree_on_sets(std::vector<Component> components, int node_count,
                            const IndexLists& sets, const IndexLists* members) {
  const Holders holders = holders_of(components, node_count);
  Decomposition decomposition{std::move(components), {}};
  std::vector<bool> tied(node_count, false);
  std::vector<int> found;
  for (int set = 0; set < sets.size(); ++set) {
    checkpoint(set);
    const std::span<const int> among =
        members != nullptr ? (*members)[set] : found = holders.of_all(sets[set]);
    if (among.size() < 2) continue;
    add_agreement(decomposition, among, sets[set]);
    for (const int node : sets[set])
      tied[node] = tied[node] || holders.of(node).size() == among.size();
  }
  for (int node = 0; node < node_count; ++node) {
    if (!tied[node] && holders.of(node).size() > 1) {
      add_agreement(decomposition, holders.of(node), std::array{node});
    }
  }
  return decomposition;
}

void append(Decomposition& whole, Decomposition part, int first_node) {
  const int first_component = count_of(whole.components);
  for (Component& component : part.components) {
    for (int& node : component.nodes) node += first_node;
    whole.components.push_back(std::move(component));
  }
  for (Agreement& agreement : part.agreements) {
    for (Member& member : agreement) member.component += first_component;
    whole.agreements.push_back(std::move(agreement));
  }
}

ReplicaCounts count_replicas(const Hypergraph& graph, std::span<const Component> components) {
  ReplicaCounts counts{std::vector<int>(graph.node_count), std::vector<int>(graph.edges.size())};
  for (const Component& component : components) {
    for (const int node : component.nodes) ++counts.nodes[node];
    for (const int edge : component.edge_ids) ++counts.edges[edge];
  }
  return counts;
}

}  // namespace dualfield::graph
