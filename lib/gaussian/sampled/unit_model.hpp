#pragma once

#include <optional>
#include <vector>

#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"
#include "graph/hypergraph.hpp"

namespace dualfield::sampled {

/// J at a unit diagonal, with its nodes renumbered so that neighbours lie close together in memory.
/// All of the sampled method works on this.
struct UnitModel {
  /// The order of a lattice that suits J is kept, since sweeps converge well in it.
  /// Throws NotPositiveDefinite for a bad diagonal, or an entry that outweighs it.
  explicit UnitModel(const SparseMatrix& information, const std::optional<Lattice>& lattice = {});

  [[nodiscard]] int size() const { return count_of(given_node); }
  [[nodiscard]] double bytes() const;

  SparseMatrix matrix;

  std::vector<int> given_node;  ///< Each node's number in J.
  Vector scales;                ///< The roots of J's diagonal entries.
  double norm = 1;              ///< The largest sum of the sizes of a row's entries.

  /// Each node's strongest few edges. They show the geometry as all do, and are quicker to search.
  graph::Adjacency strong;
  std::vector<char> strengths;  ///< From 1 to 8, parallel to the items of `strong`.
};

/// Throws NotPositiveDefinite, though J may only be too ill-conditioned for this method.
[[noreturn]] void refuse_at(const UnitModel& model, int node);

}  // namespace dualfield::sampled
