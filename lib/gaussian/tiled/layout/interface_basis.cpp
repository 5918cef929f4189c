#include "gaussian/tiled/layout/interface_basis.hpp"

namespace dualfield::tiled {

Share InterfaceBasis::add_ghosts(const Share& of_nodes, int own_count) {
  if (!of_nodes.are_several()) return {};
  const Blocks blocks(of_nodes, variable_count);
  std::vector<int> row_of(own_count, -1);
  std::vector<int> first_name(own_count, -1);
  for (int row = 0; row < count_of(nodes); ++row) {
    row_of[nodes[row]] = row;
    first_name[nodes[row]] = blocks.first() + variables[row][0];
  }
  first_name = of_nodes.with_ghosts(std::move(first_name));
  std::vector<int> names = variables.items();
  for (int& name : names) name = name < 0 ? first_name[~name] : blocks.first() + name;
  std::vector<std::size_t> ends;
  for (int row = 1; row <= variables.size(); ++row) ends.push_back(variables.start(row));

  struct Term {
    int name;
    double weight;
  };
  of_nodes.halo().fetch_lists<Term>(
      [&](int node, std::vector<Term>& terms) {
        if (row_of[node] < 0) return;
        for (std::size_t at = variables.start(row_of[node]); at < ends[row_of[node]]; ++at)
          terms.push_back({names[at], weights[at]});
      },
      [&](int ghost, std::span<const Term> terms) {
        if (terms.empty()) return;
        for (const Term& term : terms) {
          names.push_back(term.name);
          weights.push_back(term.weight);
        }
        nodes.push_back(ghost);
        ends.push_back(names.size());
      });

  Share share(of_nodes, blocks, names);
  for (int& name : names) name = share.find(name);
  variables = {};
  for (const std::size_t end : ends)
    variables.push_back(std::span(names).first(end).subspan(variables.items().size()));
  variable_count += share.ghost_count();
  return share;
}

}  // namespace dualfield::tiled
