#include "gaussian/sampled/sampler/sweeps.hpp"

#include "support/compressed.hpp"
#include "support/context.hpp"

namespace dualfield::sampled {
namespace {

MatrixPass pass_over(const SparseMatrix& matrix, const double* right, const double* x, double* out,
                     Index step) {
  return {matrix.outerIndexPtr(), matrix.innerIndexPtr(), matrix.valuePtr(), right, x, out, step};
}

const RowKernels& kernels_for(Block x) {
  const SweepKernels& kernels = sweep_kernels().front();
  return x.width == 1 ? kernels.on_vector : kernels.on_group;
}

// Calls work(rows done, rows to do) between checkpoints.
template <class Work>
void in_runs(Index rows, Work work) {
  constexpr Index between_checkpoints = 65536;
  for (Index done = 0; done < rows; done += between_checkpoints) {
    if (rows > 4096) checkpoint();
    work(done, std::min(between_checkpoints, rows - done));
  }
}

void run_pass(const MatrixPass& pass, Block x, Index first, Index rows) {
  in_runs(rows, [&](Index done, Index count) {
    kernels_for(x).pass(pass, first + pass.step * done, count);
  });
}

}  // namespace

SparseMatrix triangle_of(const SparseMatrix& matrix, bool before, double factor,
                         const std::function<bool(int, int)>& precedes) {
  SparseMatrix triangle(matrix.rows(), matrix.cols());
  const Index to_ghosts =
      std::count_if(matrix.innerIndexPtr(), matrix.innerIndexPtr() + matrix.nonZeros(),
                    [&](int row) { return row >= matrix.cols(); });
  triangle.resizeNonZeros((matrix.nonZeros() - matrix.cols() + to_ghosts) / 2);
  for (int node = 0, at = 0; node < matrix.cols(); ++node) {
    checkpoint(node);
    for_each_in_column(matrix, node, [&](int other, double entry) {
      if (other == node || precedes(other, node) != before) return;
      triangle.innerIndexPtr()[at] = other;
      triangle.valuePtr()[at++] = factor * entry;
    });
    triangle.outerIndexPtr()[node + 1] = at;
  }
  triangle.resizeNonZeros(triangle.nonZeros());
  return triangle;
}

void pass_forwards(const SparseMatrix& matrix, const double* right, Block x, double* result,
                   Index first, Index last) {
  run_pass(pass_over(matrix, right, x.data, result, 1), x, first, last - first);
}

void pass_forwards(const SparseMatrix& matrix, const double* right, Block x, double* result) {
  pass_forwards(matrix, right, x, result, 0, matrix.cols());
}

void step_forwards(const SparseMatrix& lower, const double* right, Block x, double relaxation,
                   const double* state, const Recurrence& recurrence, Index first, Index last) {
  const CycleStep step{pass_over(lower, right, x.data, x.data, 1), relaxation, state, recurrence};
  in_runs(last - first,
          [&](Index done, Index count) { kernels_for(x).step(step, first + done, count); });
}

void solve_backwards(const SparseMatrix& matrix, const double* right, Block x, Index first,
                     Index last) {
  run_pass(pass_over(matrix, right, x.data, x.data, -1), x, last - 1, last - first);
}

}  // namespace dualfield::sampled
