#pragma once

#include <memory>

#include "gaussian/sampled/confined/patches.hpp"
#include "gaussian/sampled/sampler/sweeps.hpp"
#include "linalg/multifrontal/front_pass.hpp"

namespace dualfield::sampled {

/// The fields x = T c that are free inside the tiles, and lie in the span of the patches on the
/// separators. For any T, the confined model M = T (T'JT)^-1 T' is at most J^-1.
///
/// The variables c are numbered in their order of elimination: the tiles' nodes, then the patches'
/// vectors. A tile without a wanted node or a patch beside it is left out.
///
/// Among several ranks, each has its own tiles and patches, and last the other ranks' patches that
/// touch those. Patches that ranks share are its root's separator. Blocks and marks are numbered as
/// in the model, and calls that take them are collective.
class ConfinedSpace {
 public:
  /// The model must outlive this.
  ConfinedSpace(const UnitModel& model, const Cuts& cuts, std::vector<Patch> patches,
                const std::vector<char>& wanted);

  [[nodiscard]] const UnitModel& model() const { return *model_; }
  [[nodiscard]] const std::shared_ptr<const linalg::SignedTree>& tree() const { return tree_; }
  [[nodiscard]] int size() const { return tree_->variable_count; }
  [[nodiscard]] const gaussian::Window& window() const { return *window_; }
  /// The own variables of the patches.
  [[nodiscard]] int coarse_count() const;
  [[nodiscard]] double bytes() const;
  /// The multiplications of a factorization, on all ranks.
  struct Work {
    double tiles = 0;
    double patches = 0;
  };
  [[nodiscard]] Work work() const;
  /// The rank that a tenth of the patches reach.
  [[nodiscard]] int high_rank() const;

  /// Writes T'x, and adds T c to x. There is a column of variables for each vector of the block.
  void project(Block x, double* columns) const;
  void add_expanded(const double* columns, Block x) const;

  /// Adds the entries of T'JT that a clique takes in.
  void add_entries(int clique, linalg::Front front) const;
  /// Writes M_ii for a clique's own nodes, given the inverse of T'JT on it. They are numbered as in
  /// the window.
  void write_variances(int clique, linalg::Front inverse, Vector& variances) const;

  /// Marks the cliques that the values at some nodes depend on.
  [[nodiscard]] std::vector<char> cliques_for(const std::vector<char>& marks) const;
  [[nodiscard]] int given_name_of(int variable) const;

 private:
  class Analysis;
  // A node's variable if it is free, or else its patch and its column there. Both may be lacking.
  struct Place {
    int patch = -1;
    int index = -1;
  };

  [[nodiscard]] bool is_foreign(int patch) const {
    return window_->share().is_ghost(patches_[patch].nodes[0]);
  }
  void project_here(Block x, double* columns) const;
  void add_expanded_here(const double* columns, Block x) const;
  template <class OnNode, class OnPatch>
  void for_each_own(int clique, OnNode on_node, OnPatch on_patch) const;
  void add_patch_entries(int clique, int patch, int column, linalg::Front front) const;

  const UnitModel* model_;
  std::shared_ptr<const gaussian::Window> window_;
  std::vector<int> given_names_;  // Of the window's nodes and ghosts, if there are several ranks.
  std::vector<int> free_nodes_;   // Of the first variables.
  std::vector<Patch> patches_;    // In their order of elimination.
  std::vector<int> first_variable_;  // Of each patch.
  std::vector<Place> places_;
  std::shared_ptr<const linalg::SignedTree> tree_;
};

}  // namespace dualfield::sampled
