#include "graph/decomposition/junction_forest.hpp"

#include <unordered_map>

#include "graph/ordering/ordering.hpp"
#include "support/parallel.hpp"

namespace dualfield::graph {
namespace {

struct ShapeHash {
  std::size_t operator()(const Component* component) const {
    return component->graph.edges.hash() + 31 * component->blocks.hash() + component->nodes.size();
  }
};

struct SameShape {
  bool operator()(const Component* a, const Component* b) const {
    return a->graph == b->graph && a->blocks == b->blocks && a->order == b->order;
  }
};

std::vector<int> order_for(const Component& component, CliqueOrder order) {
  if (order == CliqueOrder::minimum_degree)
    return minimum_degree_order(adjacency_with_blocks(component));
  if (!component.order.empty()) return component.order;
  return elimination_order(adjacency_with_blocks(component));
}

}  // namespace

JunctionForest build_junction_forest(const std::vector<Component>& components, CliqueCost cost,
                                     int max_clique_size, CliqueOrder order) {
  JunctionForest forest;
  std::vector<const Component*> shapes;
  std::unordered_map<const Component*, int, ShapeHash, SameShape> known;
  for (const Component& component : components) {
    checkpoint();
    const auto [entry, is_new] = known.try_emplace(&component, count_of(shapes));
    if (is_new) shapes.push_back(&component);
    forest.tree_of.push_back(entry->second);
  }
  forest.trees.resize(shapes.size());
  parallel_for(count_of(shapes), [&](int index, int /*worker*/) {
    const Component& shape = *shapes[index];
    forest.trees[index] = build_junction_tree(shape.graph, shape.blocks, order_for(shape, order),
                                              cost, max_clique_size);
  });
  return forest;
}

}  // namespace dualfield::graph
