#include "gaussian/thin/windows.hpp"

namespace dualfield::gaussian {

Couplings::Couplings(const SparseMatrix& information) : diagonal(information.diagonal()) {
  graph.node_count = static_cast<int>(information.cols());
  for (int node = 0; node < graph.node_count; ++node) {
    for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
      if (entry.index() <= node || entry.value() == 0) continue;
      graph.edges.push_back({node, entry.index()});
      values.push_back(entry.value());
    }
  }
}

Windows::Windows(const Couplings& couplings, std::vector<graph::Component> components,
                 int max_clique_size, int threads)
    : couplings_(&couplings),
      components_(std::move(components)),
      forest_(graph::build_junction_forest(components_, clique_cost, max_clique_size, threads)),
      layouts_(forest_.trees.begin(), forest_.trees.end()) {}

ThinFactor Windows::factor(int window, double* storage, Scratch& scratch) const {
  const graph::Component& component = components_[window];
  ThinModel model(layouts_[forest_.tree_of[window]], storage);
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
