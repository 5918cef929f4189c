#include "graph/junction/assembly_tree.hpp"

#include "support/context.hpp"

namespace dualfield::graph {

void AssemblyTree::link(int variable_count) {
  children = IndexLists::grouped(parent, size());
  std::vector<int> position(variable_count);
  std::vector<int> positions(cliques.items().size());  // Parallel to the cliques' variables.
  const auto positions_of = [&](int clique) {
    return std::span(positions).subspan(cliques.start(clique) + own_count[clique],
                                        separator(clique).size());
  };
  for (int clique = 0; clique < size(); ++clique) {
    checkpoint(clique);
    for (int next = 0; const int variable : cliques[clique]) position[variable] = next++;
    for (const int child : children[clique]) {
      int* to = positions_of(child).data();
      for (const int variable : separator(child)) *to++ = position[variable];
    }
  }
  for (int clique = 0; clique < size(); ++clique) {
    separator_in_parent.push_back(positions_of(clique));
  }
}

std::vector<int> AssemblyTree::preorder(int top) const {
  std::vector<int> order;
  for (std::vector<int> pending{top}; !pending.empty();) {
    const auto below = children[order.emplace_back(pending.back())];
    pending.pop_back();
    pending.insert(pending.end(), below.begin(), below.end());
  }
  return order;
}

}  // namespace dualfield::graph
