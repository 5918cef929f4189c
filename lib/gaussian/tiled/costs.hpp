#pragma once

#include "dualfield/graph/lattice.hpp"
#include "gaussian/tiled/layout/layout.hpp"

/// Rough predictions, in seconds on the two cores of docs/benchmarks.md. Only their ratios and
/// their order of magnitude matter. They ignore the thread count, so that no result depends on it.
namespace dualfield::tiled {

/// One tiling without refinement: both bounds at every node.
double tiling_seconds(const TileSizes& sizes, const SparseMatrix& information);

/// Whether the coarse variables of so many nodes cost so much that tiles should come in groups.
bool summaries_dominate(const TileSizes& sizes, double nodes, double entries);

/// The mean, and the tilings that a smooth model needs.
double tiled_seconds(const TileSizes& sizes, const SparseMatrix& information);

/// The peak beside the model, before any tile has been analysed.
double tiled_bytes(const TileSizes& sizes, const SparseMatrix& information);

/// The exact method, from the operations of its factorization.
double exact_seconds(double operations, double entries);
inline double exact_seconds(double operations, const SparseMatrix& information) {
  return exact_seconds(operations, static_cast<double>(information.nonZeros()));
}

/// Exact variances and a log determinant are worth some waiting: this long, or this many times as
/// long as bounds would take.
constexpr double negligible_seconds = 4;
constexpr double worthwhile_speedup = 2;

/// Those operations under nested dissection of a full lattice, without an analysis.
double dissection_operations(const Lattice& lattice, int order);

}  // namespace dualfield::tiled
