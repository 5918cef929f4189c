#include "gaussian/model/input_checks.hpp"

#include <cmath>

#include "dualfield/errors.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

std::string entry_name(Index row, Index column) {
  return text("row ", shown_row(row), ", column ", shown_row(column));
}

[[noreturn]] void refuse_unsymmetric(const SparseMatrix& matrix, Index row, Index column) {
  const double entry = matrix.coeff(row, column);
  const double mirror = matrix.coeff(column, row);
  const bool one_triangle =
      SparseMatrix(matrix.triangularView<Eigen::StrictlyUpper>()).nonZeros() == 0 ||
      SparseMatrix(matrix.triangularView<Eigen::StrictlyLower>()).nonZeros() == 0;
  throw InvalidInput(
      text("J is not symmetric at ", node_name(column), ": ", entry_name(row, column), " holds ",
           entry, " but ", entry_name(column, row), " holds ", mirror, ", a difference of ",
           std::abs(entry - mirror),
           one_triangle ? ". Only one triangle is stored: give both, or mark the file as symmetric"
                        : ""),
      column);
}

}  // namespace

void check_length(const VectorView& values, Index node_count, std::string_view name) {
  if (values.size() != node_count) {
    throw InvalidInput(text("the size of ", name, " is ", values.size(), ", but the model has ",
                            node_count, " nodes"));
  }
}

void check_per_node(const VectorView& values, Index node_count, std::string_view name) {
  check_length(values, node_count, name);
  for (Index node = 0; node < node_count; ++node) {
    if (std::isfinite(values[node])) continue;
    throw InvalidInput(text(name, " is not finite at ", node_name(node), ": it is ", values[node]),
                       node);
  }
}

void check_finite(const SparseMatrix& matrix, std::string_view name) {
  for (Index node = 0; node < matrix.cols(); ++node) {
    checkpoint(node);
    for (SparseMatrix::InnerIterator entry(matrix, node); entry; ++entry) {
      if (std::isfinite(entry.value())) continue;
      throw InvalidInput(text(name, " is not finite at node ", shown(node), ": ",
                              entry_name(entry.row(), node), from_one(), " holds ", entry.value()),
                         node);
    }
  }
}

void check_node_columns(const SparseMatrix& matrix, Index node_count, std::string_view name) {
  if (matrix.cols() != node_count) {
    throw InvalidInput(text("the size of ", name, " is ", matrix.rows(), " by ", matrix.cols(),
                            ", but the model has ", node_count, " nodes, and each needs a column"));
  }
  check_finite(matrix, name);
}

bool is_symmetric_pair(double entry, double mirror, double diagonal_i, double diagonal_j) {
  constexpr double tolerance = 1e-12;
  const double scale = std::sqrt(std::abs(diagonal_i)) * std::sqrt(std::abs(diagonal_j));
  return std::abs(entry - mirror) <= tolerance * std::max(scale, std::abs(entry));
}

SparseMatrix checked_information(const SparseMatrix& information) {
  const Index count = information.cols();
  if (information.rows() != count) {
    throw InvalidInput(
        text("J must be square, but it has ", information.rows(), " rows and ", count, " columns"));
  }
  check_finite(information, "J");
  const SparseMatrix transposed = information.transpose();
  // This also sorts the columns, which a matrix that was filled through raw pointers may need.
  SparseMatrix symmetric = sum_by_columns(count, count, [&](int column, auto add) {
    add(column, 0);
    for (const SparseMatrix* half : {&information, &transposed}) {
      for_each_in_column(*half, column, [&](int row, double value) { add(row, value / 2); });
    }
  });
  const Vector diagonal = symmetric.diagonal();
  std::vector<double> entries(count, 0);
  for (int column = 0; column < count; ++column) {
    checkpoint(column);
    for_each_in_column(information, column, [&](int row, double value) { entries[row] += value; });
    for_each_in_column(symmetric, column, [&](int row, double mean) {
      const double entry = std::exchange(entries[row], 0);
      if (entry == mean ||
          is_symmetric_pair(entry, mean + (mean - entry), diagonal[row], diagonal[column]))
        return;
      refuse_unsymmetric(transposed.transpose(), row, column);
    });
  }
  return symmetric;
}

void check_positive_diagonal(const VectorView& diagonal, const SparseMatrix& information) {
  for (Index node = 0; node < diagonal.size(); ++node) {
    if (diagonal[node] > 0) continue;
    const bool untouched = information.col(node).cwiseAbs().sum() == 0;
    throw NotPositiveDefinite(
        text("J is not positive definite: it is ", untouched ? "singular" : "indefinite",
             ", as its diagonal holds ", diagonal[node], " at ", node_name(node)),
        node);
  }
}

void check_no_overflow(const VectorView& values, std::string_view name) {
  for (Index node = 0; node < values.size(); ++node) {
    if (std::isfinite(values[node])) continue;
    throw InvalidInput(text(name, " overflows at ", node_name(node), "; rescale the model"), node);
  }
}

void check_failure_probability(double probability) {
  if (!(probability >= 1e-100 && probability < 1)) {
    throw InvalidInput(text("the failure probability is ", probability,
                            "; the sampled method needs one from 1e-100 to under 1"));
  }
}

}  // namespace dualfield::gaussian
