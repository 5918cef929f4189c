#pragma once

#include <optional>
#include <vector>

#include "dualfield/graph/lattice.hpp"
#include "gaussian/sampled/strong_edges.hpp"
#include "gaussian/sampled/sweep_stages.hpp"

namespace dualfield::sampled {

/// J at a unit diagonal, with its nodes renumbered so that neighbours lie close together in memory.
/// All of the sampled method works on this. Among several ranks its calls are collective, and a
/// Block has rows for the ghosts too.
struct UnitModel {
  /// The order of a lattice that suits J is kept, since sweeps converge well in it.
  /// Throws NotPositiveDefinite for a bad diagonal, or an entry that outweighs it.
  explicit UnitModel(const SparseMatrix& information, const std::optional<Lattice>& lattice = {},
                     const Share& of_information = {});

  /// The own nodes, and those with the ghosts.
  [[nodiscard]] int size() const { return count_of(given_node); }
  [[nodiscard]] Index rows() const { return matrix.rows(); }
  [[nodiscard]] double bytes() const;
  /// In J.
  [[nodiscard]] int given_name(Index node) const { return given_share.name(given_node[node]); }

  /// Writes b - A x, for the matrix or a triangle of it. Null stands for b = 0.
  void subtract_product(const SparseMatrix& part, const double* right, Block x,
                        double* result) const;

  std::vector<int> given_node;  ///< Each node's number in J.
  Share given_share;
  SweepStages stages;

  SparseMatrix matrix;
  Share share;
  int total = 0;       ///< The nodes of all ranks.
  Vector scales;       ///< The roots of J's diagonal entries.
  double norm = 1;     ///< The largest sum of the sizes of a row's entries.
  StrongEdges strong;  ///< Among the own nodes.
};

/// Throws NotPositiveDefinite, though J may only be too ill-conditioned for this method.
[[noreturn]] void refuse_at(int given_name);
/// Collective: the same where a block has its largest value.
[[noreturn]] void refuse_at_largest(const UnitModel& model, const Vector& values, int width);

}  // namespace dualfield::sampled
