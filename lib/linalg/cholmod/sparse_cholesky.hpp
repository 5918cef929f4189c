#pragma once

#include <memory>
#include <optional>
#include <span>
#include <variant>

#include "linalg/cholmod/supernodal_factor.hpp"
#include "support/index_lists.hpp"

namespace dualfield::linalg {

struct MinimumDegree {};  ///< CHOLMOD's own approximate minimum degree.
struct KeepOrder {};      ///< The columns as they stand, without even a postordering.
using GivenOrder = std::span<const int>;
using Ordering = std::variant<MinimumDegree, KeepOrder, GivenOrder>;

/// An approximate minimum degree order of the first `leading_count` nodes of a graph that counts
/// their edges to the others too. The others follow in rising order.
std::vector<int> constrained_minimum_degree(const IndexLists& graph, int leading_count);

/// CHOLMOD's supernodal L L' factorization: analyse a pattern once, then factor any values on it.
/// Only the upper triangle is read. Throws OutOfMemory if CHOLMOD cannot allocate.
class SparseCholesky {
 public:
  SparseCholesky(Pattern pattern, const Ordering& ordering);
  ~SparseCholesky();
  SparseCholesky(SparseCholesky&&) noexcept;
  SparseCholesky& operator=(SparseCholesky&&) noexcept;

  /// The cost of factor(), known from the analysis.
  [[nodiscard]] double operations() const;
  [[nodiscard]] double factor_bytes() const;

  /// Returns nothing on success, or the column of the matrix whose pivot was not positive.
  [[nodiscard]] std::optional<int> factor(std::span<const double> values, int threads);

  /// Overwrites each of the `count` columns b with A^-1 b. Safe to call from several threads.
  void solve(double* columns, int count) const;

  /// The same with W b and with W'b, where W'W = A^-1.
  void whiten(double* columns, int count) const;
  void colour(double* columns, int count) const;

  [[nodiscard]] double log_determinant() const;
  [[nodiscard]] SupernodalFactor supernodes() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dualfield::linalg
