#pragma once

#include <functional>
#include <span>
#include <vector>

#include "gaussian/thin/thin_factor.hpp"
#include "linalg/dense/front_steps.hpp"
#include "support/memory.hpp"

namespace dualfield::gaussian {

/// Takes a Schur complement, as linalg::eliminate() does.
using Eliminator = std::function<int(linalg::Front, int count)>;

/// One thread's working memory.
struct alignas(64) Scratch {
  Eliminator eliminate = [](linalg::Front form, int count) {
    return linalg::eliminate(form, count);
  };
  Buffer front;
  Buffer spare;
  std::vector<double> transient;
  std::vector<int> places;
  std::vector<int> child_places;
  std::vector<int> separator;
  std::vector<int> descent;
};

/// Thrown when a component turns out not to be positive definite.
struct SingularComponent {
  int node;  ///< In the numbering of whoever throws it.
};

/// A Gaussian model on a junction tree that gives the marginal information of its blocks, and takes
/// updates on them, at the cost of the path from one block to the next.
///
/// One clique is the focus, and every edge of the tree holds the Schur complement of the side that
/// is away from it. An update at the focus therefore spoils none of them, and moving the focus over
/// an edge replaces one. A sweep that runs from the root to the leaves and back eliminates each
/// clique twice.
///
/// Use it in the order: clear(), add the terms, condense(), then anything. Calls that eliminate
/// throw SingularComponent.
class ThinModel {
 public:
  /// `storage` has layout.doubles entries, and outlives the model.
  ThinModel(const CliqueLayout& layout, double* storage) : layout_(&layout), storage_(storage) {}

  void clear(Scratch& scratch);
  void add_node_term(int node, double information, double potential_entry, Scratch& scratch);
  /// Adds weight b b' on an edge.
  void add_edge_term(int edge, std::span<const double> row, double weight, Scratch& scratch);
  /// Adds `value` to the two off-diagonal entries of an edge between two nodes.
  void add_coupling(int edge, double value, Scratch& scratch);
  /// Eliminates every clique but the root. The inactive ones are never eliminated again.
  void condense(Scratch& scratch);

  /// The packed marginal information form of a block.
  void marginal(int block, double* packed, Scratch& scratch);
  /// Adds a packed form on the block whose marginal was taken last, or before condense(), on any.
  void add(int block, const double* packed);

  /// Rewrites a settled model in terms of x - origin. It stays settled.
  void shift_origin(std::span<const double> origin, Scratch& scratch);

  /// Brings the factor up to date. The view is valid until the next marginal().
  ThinFactor settle(Scratch& scratch);
  [[nodiscard]] ThinFactor factor() const { return {*layout_, storage_}; }

 private:
  [[nodiscard]] const graph::JunctionTree& tree() const { return *layout_->tree; }
  [[nodiscard]] int size_of(int clique) const { return count_of(tree().cliques[clique]); }
  [[nodiscard]] double* message(int clique) const {
    return storage_ + layout_->offsets[clique].message;
  }
  double* potential(int clique, Scratch& scratch) const;

  linalg::Front eliminate_onto(int clique, std::span<const int> kept, int skipped_edge,
                               Scratch& scratch) const;
  linalg::Front factor_clique(int clique, Scratch& scratch);
  void move_focus(int clique, Scratch& scratch);

  const CliqueLayout* layout_;
  double* storage_;
  int focus_ = 0;
};

}  // namespace dualfield::gaussian
