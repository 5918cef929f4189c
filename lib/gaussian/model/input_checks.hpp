#pragma once

#include <string_view>

#include "dualfield/matrices.hpp"
#include "ranks/share.hpp"
#include "support/checks.hpp"
#include "support/compressed.hpp"
#include "support/context.hpp"

/// Each check throws InvalidInput, or a kind of it, that names the fault and its node. With a
/// Share, it checks this rank's part and gives the node's name.
namespace dualfield::gaussian {

/// `values` must have one finite entry per node.
void check_per_node(const VectorView& values, Index node_count, std::string_view name,
                    const Share& share = {});
void check_length(const VectorView& values, Index node_count, std::string_view name,
                  const Ranks& ranks = {});

/// The matrix has one column per node.
void check_finite(const SparseMatrix& matrix, std::string_view name, const Share& share = {});
void check_node_columns(const SparseMatrix& matrix, Index node_count, std::string_view name,
                        const Share& share = {});

/// Whether entries (i, j) and (j, i) are equal up to rounding, given the diagonal entries i and j.
bool is_symmetric_pair(double entry, double mirror, double diagonal_i, double diagonal_j);

/// J must be square, finite and symmetric. Returns it in the form that ModelData keeps.
SparseMatrix checked_information(const SparseMatrix& information);
/// The same, given the own columns of J and of its transpose.
SparseMatrix checked_information(const SparseMatrix& information, const SparseMatrix& transposed,
                                 const Share& share);
void check_square(Index rows, Index columns);

/// Every diagonal entry of a definite matrix is positive.
void check_positive_diagonal(const VectorView& diagonal, const SparseMatrix& information,
                             const Share& share = {});
inline void check_positive_diagonal(const SparseMatrix& information, const Share& share = {}) {
  check_positive_diagonal(diagonal_of(information), information, share);
}

/// A result that has left the range of doubles must not pass for an answer.
void check_no_overflow(const VectorView& values, std::string_view name, const Share& share = {});

/// For the sampled method.
void check_failure_probability(double probability);

/// The options that the tiled and the sampled method share.
template <class Options>
void check_bounding_options(const Options& options) {
  check_not_negative(options.variance_tolerance, "the variance tolerance");
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.max_iterations, "the iteration limit");
  check_not_negative(options.time_limit, "the time limit");
  static_cast<void>(Resources{options.threads, options.memory_limit}.resolved());
  if (options.tile_width != 0 && options.tile_width < 4) {
    throw InvalidInput(
        text("the tile width is ", options.tile_width, "; it must be 0, or 4 or more"));
  }
}

}  // namespace dualfield::gaussian
