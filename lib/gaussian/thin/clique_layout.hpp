#pragma once

#include <cstddef>
#include <vector>

#include "gaussian/thin/packed_form.hpp"
#include "graph/junction/junction_tree.hpp"

namespace dualfield::gaussian {

/// The time to assemble a clique and eliminate its own nodes, in multiply-adds.
inline double clique_cost(int size, int own) {
  const double all = size;
  const double kept = size - own;
  return 600 + 4 * (all * all + kept * kept) + linalg::elimination_multiplications(size, own);
}

/// Where the numbers of a Gaussian model on a junction tree lie in one array of doubles.
struct CliqueLayout {
  /// The potential of an inactive clique is only needed until its first elimination, so its offset
  /// is into separate, transient storage. Such a clique has no message.
  struct Offsets {
    std::size_t potential = 0;
    std::size_t message = 0;
    std::size_t factor = 0;
  };

  explicit CliqueLayout(const graph::JunctionTree& junction_tree) : tree(&junction_tree) {
    const auto take = [](std::size_t& used, std::size_t count) { return (used += count) - count; };
    offsets.resize(tree->cliques.size());
    for (int clique = 0; clique < tree->cliques.size(); ++clique) {
      const int size = count_of(tree->cliques[clique]);
      const bool active = tree->active[clique];
      offsets[clique].potential = take(active ? doubles : transient_doubles, packed_size(size));
      if (active) {
        offsets[clique].message = take(doubles, packed_size(size - tree->own_count[clique]));
      }
    }
    form_doubles = doubles;
    for (int clique = 0; clique < tree->cliques.size(); ++clique) {
      offsets[clique].factor =
          take(doubles, (tree->cliques[clique].size() + 1) * tree->own_count[clique]);
    }
  }

  const graph::JunctionTree* tree;
  std::vector<Offsets> offsets;
  std::size_t doubles = 0;
  std::size_t form_doubles = 0;  ///< The potentials and messages, which come first.
  std::size_t transient_doubles = 0;
};

}  // namespace dualfield::gaussian
