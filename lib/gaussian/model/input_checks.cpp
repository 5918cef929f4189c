#include "gaussian/model/input_checks.hpp"

#include <array>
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

// A rank cannot tell from its own part whether the whole is a triangle, so it only suggests that.
[[noreturn]] void refuse_unsymmetric(const SparseMatrix& transposed, const Share& share, int row,
                                     int column, double entry) {
  const double mirror = transposed.coeff(row, column);
  std::array<bool, 2> has_side{};
  for (int node = 0; node < transposed.cols(); ++node) {
    for_each_in_column(transposed, node, [&](int other, double /*entry*/) {
      if (other != node) has_side[share.name(other) > share.name(node) ? 1 : 0] = true;
    });
  }
  row = share.name(row);
  column = share.name(column);
  const std::string advice = text(
      share.are_several() ? ". If only one triangle is stored," : ". Only one triangle is stored:",
      " give both, or mark the file as symmetric");
  throw InvalidInput(
      text("J is not symmetric at ", node_name(column), ": ", entry_name(row, column), " holds ",
           entry, " but ", entry_name(column, row), " holds ", mirror, ", a difference of ",
           std::abs(entry - mirror), has_side[0] && has_side[1] ? "" : advice),
      column);
}

// `row_of` gives the number of a row.
template <class Row>
void check_entries(const SparseMatrix& matrix, std::string_view name, const Share& share,
                   Row row_of) {
  for (Index column = 0; column < matrix.cols(); ++column) {
    checkpoint(column);
    for (SparseMatrix::InnerIterator entry(matrix, column); entry; ++entry) {
      if (std::isfinite(entry.value())) continue;
      const int node = share.name(column);
      throw InvalidInput(
          text(name, " is not finite at node ", shown(node), ": ",
               entry_name(row_of(entry.row()), node), from_one(), " holds ", entry.value()),
          node);
    }
  }
}

}  // namespace

void check_length(const VectorView& values, Index node_count, std::string_view name,
                  const Ranks& ranks) {
  if (values.size() == node_count) return;
  throw InvalidInput(text("the size of ", name, " is ", values.size(), ", but ",
                          ranks.are_several() ? text("rank ", ranks.rank()) : "the model", " has ",
                          node_count, " nodes"));
}

void check_per_node(const VectorView& values, Index node_count, std::string_view name,
                    const Share& share) {
  check_length(values, node_count, name, share);
  for (Index node = 0; node < node_count; ++node) {
    if (std::isfinite(values[node])) continue;
    throw InvalidInput(
        text(name, " is not finite at ", node_name(share.name(node)), ": it is ", values[node]),
        share.name(node));
  }
}

void check_finite(const SparseMatrix& matrix, std::string_view name, const Share& share) {
  check_entries(matrix, name, share, [&](Index row) { return share.name(row); });
}

void check_node_columns(const SparseMatrix& matrix, Index node_count, std::string_view name,
                        const Share& share) {
  if (matrix.cols() != node_count) {
    throw InvalidInput(text("the size of ", name, " is ", matrix.rows(), " by ", matrix.cols(),
                            ", but ",
                            share.are_several() ? text("rank ", share.rank()) : "the model",
                            " has ", node_count, " nodes, and each needs a column"));
  }
  check_entries(matrix, name, share, std::identity());
}

bool is_symmetric_pair(double entry, double mirror, double diagonal_i, double diagonal_j) {
  constexpr double tolerance = 1e-12;
  const double scale = std::sqrt(std::abs(diagonal_i)) * std::sqrt(std::abs(diagonal_j));
  return std::abs(entry - mirror) <= tolerance * std::max(scale, std::abs(entry));
}

void check_square(Index rows, Index columns) {
  if (rows == columns) return;
  throw InvalidInput(
      text("J must be square, but it has ", rows, " rows and ", columns, " columns"));
}

SparseMatrix checked_information(const SparseMatrix& information) {
  check_square(information.rows(), information.cols());
  return checked_information(information, information.transpose(), {});
}

SparseMatrix checked_information(const SparseMatrix& information, const SparseMatrix& transposed,
                                 const Share& share) {
  const Index count = information.cols();
  check_finite(information, "J", share);
  // This also sorts the columns, which a matrix that was filled through raw pointers may need.
  SparseMatrix symmetric = sum_by_columns(information.rows(), count, [&](int column, auto add) {
    add(column, 0);
    for (const SparseMatrix* half : {&information, &transposed}) {
      for_each_in_column(*half, column, [&](int row, double value) { add(row, value / 2); });
    }
  });
  const Vector diagonal = share.with_ghosts(diagonal_of(symmetric));
  std::vector<double> entries(information.rows(), 0);
  for (int column = 0; column < count; ++column) {
    checkpoint(column);
    for_each_in_column(information, column, [&](int row, double value) { entries[row] += value; });
    for_each_in_column(symmetric, column, [&](int row, double mean) {
      const double entry = std::exchange(entries[row], 0);
      if (entry == mean ||
          is_symmetric_pair(entry, mean + (mean - entry), diagonal[row], diagonal[column]))
        return;
      refuse_unsymmetric(transposed, share, row, column, entry);
    });
  }
  return symmetric;
}

void check_positive_diagonal(const VectorView& diagonal, const SparseMatrix& information,
                             const Share& share) {
  for (Index node = 0; node < diagonal.size(); ++node) {
    if (diagonal[node] > 0) continue;
    const bool untouched = information.col(node).cwiseAbs().sum() == 0;
    throw NotPositiveDefinite(
        text("J is not positive definite: it is ", untouched ? "singular" : "indefinite",
             ", as its diagonal holds ", diagonal[node], " at ", node_name(share.name(node))),
        share.name(node));
  }
}

void check_no_overflow(const VectorView& values, std::string_view name, const Share& share) {
  for (Index node = 0; node < values.size(); ++node) {
    if (std::isfinite(values[node])) continue;
    throw InvalidInput(
        text(name, " overflows at ", node_name(share.name(node)), "; rescale the model"),
        share.name(node));
  }
}

void check_failure_probability(double probability) {
  if (!(probability >= 1e-100 && probability < 1)) {
    throw InvalidInput(text("the failure probability is ", probability,
                            "; the sampled method needs one from 1e-100 to under 1"));
  }
}

}  // namespace dualfield::gaussian
