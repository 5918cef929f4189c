#pragma once

#include <memory>

#include "linalg/multifrontal/sparse_analysis.hpp"
#include "support/memory_budget.hpp"

namespace dualfield::linalg {

/// The values to factor, on the analysed pattern.
struct SparseValues {
  std::shared_ptr<const SparseMatrix> matrix;
  bool extended = false;  ///< Whether to work in extended precision.
  Vector rests{};         ///< What rounding took from each entry, if that is known.
  double shift = 0;       ///< The diagonal is taken this share larger.
};

/// What is asked of A = L S L'. Asking for several things at once costs a factor that is not held
/// only one pass.
struct Queries {
  /// Each column b becomes A^-1 b; see Questions for the alternative.
  Matrix* columns = nullptr;
  bool is_noise = false;
  /// Is shown the columns while the first few of them hold L^-1 b.
  std::function<void(const Matrix&)> between{};
  /// Gets b'A^-1 b for each column, at half the cost of a solve. The columns are then spoilt.
  Vector* forms = nullptr;
  /// These get the diagonal of A^-1, and its entries on the pattern.
  Vector* diagonal = nullptr;
  SparseMatrix* on_pattern = nullptr;
};

/// The factor of a sparse matrix: analyse a pattern once, then factor any values on it. Matrices
/// are compressed and sorted, with both triangles.
///
/// It holds L if that fits in the context's memory. If not, it holds nothing, and each call factors
/// again in pieces, with the same bits for a result. The const calls may run in several threads.
class SparseCholesky {
 public:
  SparseCholesky(const SparseMatrix& pattern, const std::optional<Lattice>& lattice);
  /// The variables from `first_negative` to `last_negative` have negative pivots.
  SparseCholesky(const SparseMatrix& pattern, Analysis analysis, int first_negative = 0,
                 int last_negative = 0);

  [[nodiscard]] int size() const { return tree_->variable_count; }
  [[nodiscard]] double operations() const { return operations_; }
  [[nodiscard]] double panel_bytes() const { return panel_bytes_; }
  /// What the analysis holds.
  [[nodiscard]] double list_bytes() const;
  /// The most that factoring and inverting add to that: with L held, and at the least.
  [[nodiscard]] double whole_bytes(bool extended = false) const;
  [[nodiscard]] double least_bytes(bool extended = false) const;
  /// What a query adds for itself, beside its columns.
  [[nodiscard]] double working_bytes(Index columns, bool extended = false) const;

  /// Answers only if every pivot is good. Throws OutOfMemory before it allocates.
  [[nodiscard]] Pivots factor(SparseValues values, const Queries& queries = {});
  void answer(const Queries& queries) const;

  /// Before a query whose arguments and results take `bytes`. It lets go of L if they do not fit
  /// beside that, and throws OutOfMemory if they still do not.
  void make_room(double bytes, Index columns) const;
  [[nodiscard]] bool holds_factor() const;

  /// Of the last factor(): the memory limit that it was predicted to need, and the share of its
  /// work that was repeated.
  struct Effort {
    double bytes = 0;
    double repeated_share = 0;
  };
  [[nodiscard]] Effort effort() const { return effort_; }

 private:
  struct Held;

  template <class Real, class Visit>
  void for_each_entry(int clique, FrontOf<Real> front, Visit visit) const;
  template <class Real>
  [[nodiscard]] FrontVisitor<Real> entries() const;
  template <class Real>
  Pivots factor_as(const Queries& queries);
  template <class Real>
  Pivots answer_as(const Queries& queries, Effort* effort) const;
  template <class Real, class Answer>
  void ask(const Queries& queries, Index first, int count, Answer answer) const;

  void mirror(SparseMatrix& inverse) const;

  std::shared_ptr<const SignedTree> tree_;
  double operations_;
  double panel_bytes_ = 0;
  double front_bytes_ = 0;
  int largest_front_ = 0;
  // Each entry's row in the front that eliminates its column, or -1 if its row goes first.
  std::vector<int> row_in_front_;
  SparseValues values_;
  std::shared_ptr<Held> held_;
  Effort effort_;
};

}  // namespace dualfield::linalg
