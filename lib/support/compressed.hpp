#pragma once

#include <limits>
#include <utility>

#include "dualfield/errors.hpp"
#include "dualfield/matrices.hpp"
#include "support/context.hpp"
#include "support/extended.hpp"
#include "support/parallel.hpp"

namespace dualfield {

/// A compressed matrix in the form that may leave the library.
inline detail::CompressedColumns columns_of(const SparseMatrix& matrix) {
  return {matrix.rows(),
          {matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols() + 1},
          {matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros()},
          {matrix.valuePtr(), matrix.valuePtr() + matrix.nonZeros()}};
}

inline void check_entry_count(Index entries) {
  if (entries <= std::numeric_limits<int>::max()) return;
  throw InvalidInput("the model is too large: its matrices must have under 2^31 entries");
}

/// The matrix in which `terms(column, add)` calls add(row, value) for each term of a column, in any
/// order. Terms in one place add up, and zeros are stored. It is asked twice, first to count, so
/// the matrix is never copied.
template <class Terms>
SparseMatrix sum_by_columns(Index rows, Index columns, Terms terms) {
  std::vector<int> last_column(rows, -1);
  Index count = 0;
  for (int column = 0; column < columns; ++column) {
    checkpoint(column);
    terms(column, [&](Index row, double /*value*/) {
      if (std::exchange(last_column[row], column) != column) ++count;
    });
    check_entry_count(count);
  }
  SparseMatrix matrix(rows, columns);
  matrix.resizeNonZeros(count);
  std::vector<Extended> sums(rows, 0);  // A fixed effect's entry can have a million terms.
  std::ranges::fill(last_column, -1);
  int* const indices = matrix.innerIndexPtr();
  for (int column = 0, end = 0; column < columns; ++column) {
    checkpoint(column);
    const int start = end;
    terms(column, [&](Index row, double value) {
      if (last_column[row] != column) indices[end++] = static_cast<int>(row);
      Extended& sum = sums[row];
      sum = std::exchange(last_column[row], column) == column ? sum + value : value;
    });
    std::sort(indices + start, indices + end);
    for (int at = start; at < end; ++at) matrix.valuePtr()[at] = sums[indices[at]].high;
    matrix.outerIndexPtr()[column + 1] = end;
  }
  return matrix;
}

/// Calls visit(row, value) for each entry of a column.
template <class Visit>
void for_each_in_column(const SparseMatrix& matrix, Index column, Visit visit) {
  for (SparseMatrix::InnerIterator entry(matrix, column); entry; ++entry)
    visit(entry.index(), entry.value());
}

/// For compressed matrices.
inline bool have_one_pattern(const SparseMatrix& a, const SparseMatrix& b) {
  return &a == &b ||
         (a.cols() == b.cols() &&
          std::equal(a.outerIndexPtr(), a.outerIndexPtr() + a.cols() + 1, b.outerIndexPtr()) &&
          std::equal(a.innerIndexPtr(), a.innerIndexPtr() + a.nonZeros(), b.innerIndexPtr()));
}

/// Eigen's own takes one thread.
inline Vector diagonal_of(const SparseMatrix& matrix) {
  Vector diagonal(matrix.cols());
  parallel_ranges(matrix.cols(), [&](Index first, Index last) {
    for (Index i = first; i < last; ++i) diagonal[i] = matrix.coeff(i, i);
  });
  return diagonal;
}

/// Eigen 3.4 copies a sparse matrix where it should move it.
inline std::shared_ptr<SparseMatrix> to_shared(SparseMatrix matrix) {
  auto shared = std::make_shared<SparseMatrix>();
  shared->swap(matrix);
  return shared;
}

}  // namespace dualfield
