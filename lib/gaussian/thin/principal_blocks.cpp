#include "gaussian/thin/principal_blocks.hpp"

#include "support/context.hpp"

namespace dualfield::gaussian {

Couplings::Couplings(const SparseMatrix& information) : diagonal(information.diagonal()) {
  graph.node_count = static_cast<int>(information.cols());
  for (int node = 0; node < graph.node_count; ++node) {
    checkpoint(node);
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      if (entry.index() <= node || entry.value() == 0) continue;
      graph.edges.push_back({node, entry.index()});
      values.push_back(entry.value());
    }
  }
}

PrincipalBlocks::PrincipalBlocks(const Couplings& couplings,
                                 std::vector<graph::Component> components, int max_clique_size)
    : couplings_(&couplings),
      components_(std::move(components)),
      forest_(graph::build_junction_forest(components_, clique_cost, max_clique_size)),
      layouts_(forest_.trees.begin(), forest_.trees.end()) {}

ThinFactor PrincipalBlocks::factor(int block, double* storage, Scratch& scratch) const {
  const graph::Component& component = components_[block];
  ThinModel model(layouts_[forest_.tree_of[block]], storage);
  model.clear(scratch);
  for (int replica = 0; replica < count_of(component.nodes); ++replica) {
    model.add_node_term(replica, couplings_->diagonal[component.nodes[replica]], 0, scratch);
  }
  for (int edge = 0; edge < count_of(component.edge_ids); ++edge) {
    model.add_coupling(edge, couplings_->values[component.edge_ids[edge]], scratch);
  }
  try {
    model.condense(scratch);
    return model.settle(scratch);
  } catch (const SingularComponent& failure) {
    throw SingularComponent{component.nodes[failure.node]};
  }
}

}  // namespace dualfield::gaussian
