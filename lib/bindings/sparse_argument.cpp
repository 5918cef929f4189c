// Copies a caller's matrix, in whatever layout, and trusts none of its indices.

#include <limits>
#include <numeric>

#include "bindings/arguments.hpp"

namespace dualfield::bindings {
namespace {

constexpr Integer most_entries = std::numeric_limits<int>::max();

[[noreturn]] void refuse_damaged(const Argument& argument) {
  argument.refuse("is a damaged sparse matrix: its indices do not agree with its shape and values");
}

// Calls visit(outer, inner, value) for each stored entry, where `outer` is its triplet's column, or
// the number of its compressed line.
template <class Outer, class Inner, class Visit>
void for_each_stored(const Argument& argument, const Sparse& matrix, Outer outer, Inner inner,
                     Visit visit) {
  const Integer stored = std::min(std::ssize(inner), std::ssize(matrix.values));
  if (matrix.layout == Sparse::Layout::triplets) {
    if (outer.size() != matrix.values.size() || inner.size() != outer.size())
      refuse_damaged(argument);
    for (Integer at = 0; at < stored; ++at) visit(outer[at], inner[at], matrix.values[at]);
    return;
  }
  const Integer lines = matrix.layout == Sparse::Layout::by_rows ? matrix.rows : matrix.columns;
  if (std::ssize(outer) != lines + 1 || outer[0] != 0) refuse_damaged(argument);
  for (Integer line = 0, at = 0; line < lines; ++line) {
    const Integer end = outer[line + 1];
    if (end < at || end > stored) refuse_damaged(argument);
    for (; at < end; ++at) visit(line, inner[at], matrix.values[at]);
  }
}

// Calls visit(row, column, value) for each entry.
template <class Visit>
void for_each_entry(const Argument& argument, const Sparse& matrix, Visit visit) {
  if (matrix.is_mirrored && matrix.rows != matrix.columns) refuse_damaged(argument);
  const auto take = [&](Integer column, Integer row, double value) {
    if (matrix.layout == Sparse::Layout::by_rows) std::swap(row, column);
    if (row < 0 || row >= matrix.rows || column < 0 || column >= matrix.columns)
      refuse_damaged(argument);
    visit(row, column, value);
    if (matrix.is_mirrored && row != column) visit(column, row, value);
  };
  std::visit([&](auto outer, auto inner) { for_each_stored(argument, matrix, outer, inner, take); },
             matrix.outer, matrix.inner);
}

// In place. Most columns are in order already.
void sort_and_sum(SparseMatrix& matrix) {
  int* const starts = matrix.outerIndexPtr();
  int* const rows = matrix.innerIndexPtr();
  double* const values = matrix.valuePtr();
  std::vector<std::pair<int, double>> entries;
  int end = 0;
  for (Index column = 0, first = 0; column < matrix.cols(); ++column) {
    const int last = starts[column + 1];
    if (first == end &&
        std::adjacent_find(rows + first, rows + last, std::greater_equal<>()) == rows + last) {
      first = end = last;
      continue;
    }
    for (entries.clear(); first < last; ++first) entries.emplace_back(rows[first], values[first]);
    std::ranges::stable_sort(entries, {}, &std::pair<int, double>::first);
    for (const auto& [row, value] : entries) {
      const bool repeats = end > starts[column] && rows[end - 1] == row;
      if (!repeats) ++end;
      rows[end - 1] = row;
      values[end - 1] = repeats ? values[end - 1] + value : value;
    }
    starts[column + 1] = end;
  }
  matrix.resizeNonZeros(end);
}

// `entries(visit)` is asked twice, first to count.
template <class Entries>
SparseMatrix gathered(const Argument& argument, Integer rows, Integer columns, Entries entries) {
  if (rows < 0 || columns < 0) refuse_damaged(argument);
  const auto check_size = [&](Integer size) {
    if (size >= most_entries)
      argument.refuse("is too large: it must have under 2^31 rows, columns and entries");
  };
  check_size(std::max(rows, columns));
  SparseMatrix matrix(rows, columns);
  int* const starts = matrix.outerIndexPtr();
  Integer count = 0;
  entries([&](Integer /*row*/, Integer column, double /*value*/) {
    check_size(++count);
    ++starts[column + 1];
  });
  std::partial_sum(starts, starts + columns + 1, starts);
  matrix.resizeNonZeros(count);
  std::vector<int> next(starts, starts + columns);
  entries([&](Integer row, Integer column, double value) {
    // Another of the caller's threads could have written to the arrays since.
    if (next[column] == starts[column + 1]) refuse_damaged(argument);
    matrix.innerIndexPtr()[next[column]] = static_cast<int>(row);
    matrix.valuePtr()[next[column]++] = value;
    --count;
  });
  if (count != 0) refuse_damaged(argument);
  sort_and_sum(matrix);
  return matrix;
}

}  // namespace

SparseMatrix Argument::sparse() const {
  if (const auto* const given = as<Sparse>()) {
    return gathered(*this, given->rows, given->columns,
                    [&](auto visit) { for_each_entry(*this, *given, visit); });
  }
  const auto* const dense = as<Array>();
  if (dense == nullptr) refuse_type("a sparse or a dense matrix");
  const Shape& shape = dense->shape;
  if (shape.size() != 2) refuse("must be a matrix, but its shape is " + shape_text(shape));
  return gathered(*this, shape[0], shape[1], [&](auto visit) {
    dense->for_each([&, at = Integer{0}](double value) mutable {
      if (value != 0) visit(at / shape[1], at % shape[1], value);
      ++at;
    });
  });
}

SparseMatrix Argument::rows() const {
  const auto* const dense = as<Array>();
  if (dense == nullptr || dense->shape.size() != 1) return sparse();
  const Value row = Array{dense->data, {1, dense->shape[0]}, {0, dense->strides[0]}};
  return Argument(row, name_, first_index_).sparse();
}

}  // namespace dualfield::bindings
