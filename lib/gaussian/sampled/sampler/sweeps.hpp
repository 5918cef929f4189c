#pragma once

#include <functional>

#include "dualfield/matrices.hpp"
#include "gaussian/sampled/sampler/sweep_kernels.hpp"

/// Passes over a matrix A whose rows are stored as columns, on the calling thread.
namespace dualfield::sampled {

/// One vector or a group of them, interleaved: node i's values start at data[i * width].
struct Block {
  double* data = nullptr;
  int width = group_size;

  [[nodiscard]] double* row(Index node) const { return data + node * width; }
};

/// A value for each vector of a group.
using Lanes = Eigen::Array<double, group_size, 1>;
/// A run of a block's values.
using Entries = Eigen::Map<Eigen::ArrayXd>;

/// The entries of each row of a symmetric matrix before its diagonal, or those after it, times a
/// factor. `precedes(other, node)` gives the order.
SparseMatrix triangle_of(const SparseMatrix& matrix, bool before, double factor,
                         const std::function<bool(int, int)>& precedes = std::less<>());

/// Writes b - A x a row at a time, from `first` up to `last`. Null stands for b = 0. If A is
/// strictly lower and the result goes to x, that is (I + A)^-1 b.
void pass_forwards(const SparseMatrix& matrix, const double* right, Block x, double* result,
                   Index first, Index last);
/// The same on all rows.
void pass_forwards(const SparseMatrix& matrix, const double* right, Block x, double* result);

/// A CycleStep on the rows from `first` up to `last`.
void step_forwards(const SparseMatrix& lower, const double* right, Block x, double relaxation,
                   const double* state, const Recurrence& recurrence, Index first, Index last);

/// x = (I + A)^-1 b for a strictly upper A, on the rows from `first` up to `last`. The two may lie
/// in one place.
void solve_backwards(const SparseMatrix& matrix, const double* right, Block x, Index first,
                     Index last);

}  // namespace dualfield::sampled
