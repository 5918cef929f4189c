#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"
#include "linalg/cholmod/analysis.hpp"
#include "linalg/multifrontal/multifrontal_factor.hpp"

namespace dualfield::linalg {

/// The multifrontal factor of a sparse matrix: analyse a pattern once, then factor any values on
/// it. Matrices are compressed and sorted, with both triangles, and all have the analysed pattern.
class SparseCholesky {
 public:
  /// Analyses under the ordering that suits the pattern: geometric dissection on a lattice, given
  /// or guessed, and otherwise minimum degree, or METIS where its saving repays its search. A
  /// lattice may cover only the first nodes, if the others are few and each touches a connected
  /// part of it.
  SparseCholesky(const SparseMatrix& pattern, const std::optional<Lattice>& lattice);
  SparseCholesky(const SparseMatrix& pattern, Analysis analysis);

  [[nodiscard]] int size() const { return factor_.variable_count(); }
  /// The cost of factor(), and the memory for L alone and for all that the calls below take.
  [[nodiscard]] double operations() const { return operations_; }
  [[nodiscard]] double panel_bytes() const { return factor_.panel_bytes(); }
  [[nodiscard]] double bytes() const;

  /// Returns nothing on success, or the node whose pivot was not positive.
  [[nodiscard]] std::optional<int> factor(const SparseMatrix& matrix);

  /// Overwrite each column b with A^-1 b, and with L^-1 b, whose squared norm is b' A^-1 b.
  void solve(Eigen::Ref<Matrix> columns) const;
  void whiten(Eigen::Ref<Matrix> columns) const;
  /// Draws of mean zero and covariance A^-1. Column k depends only on k and the seed.
  [[nodiscard]] Matrix draw(int count, std::uint64_t seed) const;

  /// The diagonal of A^-1, and A^-1 on the analysed pattern.
  [[nodiscard]] Vector inverse_diagonal() const;
  [[nodiscard]] SparseMatrix inverse_on(const SparseMatrix& pattern) const;
  [[nodiscard]] double log_determinant() const { return factor_.log_determinant(); }

 private:
  template <class Visit>
  void for_each_entry(const SparseMatrix& pattern, int clique, Front front, Visit visit) const;

  MultifrontalFactor factor_;
  double operations_;
  // Each entry's row in the front that eliminates its column, or -1 if its row goes first.
  std::vector<int> row_in_front_;
};

}  // namespace dualfield::linalg
