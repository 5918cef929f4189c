#pragma once

#include <vector>

#include "dualfield/matrices.hpp"
#include "gaussian/thin/thin_model.hpp"
#include "graph/decomposition/junction_forest.hpp"

namespace dualfield::gaussian {

/// J as a graph: one edge per pair of nodes that it joins.
struct Couplings {
  explicit Couplings(const SparseMatrix& information);

  graph::Hypergraph graph;
  std::vector<double> values;
  Vector diagonal;
};

/// The principal submatrices J_II of some thin node sets: the model with all else clamped.
class PrincipalBlocks {
 public:
  /// The components must be induced subgraphs of the couplings, which must outlive this.
  PrincipalBlocks(const Couplings& couplings, std::vector<graph::Component> components,
                  int max_clique_size);

  [[nodiscard]] int size() const { return count_of(components_); }
  [[nodiscard]] const std::vector<int>& nodes(int block) const { return components_[block].nodes; }
  [[nodiscard]] std::size_t doubles(int block) const {
    return layouts_[forest_.tree_of[block]].doubles;
  }

  /// Factors J_II into doubles(block) of `storage`. Throws
  /// SingularComponent with a node of the model.
  ThinFactor factor(int block, double* storage, Scratch& scratch) const;

 private:
  const Couplings* couplings_;
  std::vector<graph::Component> components_;
  graph::JunctionForest forest_;
  std::vector<CliqueLayout> layouts_;
};

}  // namespace dualfield::gaussian
