#include "gaussian/sampled/sampler/sweeps.hpp"

#include <array>

#include "support/compressed.hpp"
#include "support/context.hpp"
#include "support/instruction_sets.hpp"

namespace dualfield::sampled {
namespace {

struct MatrixPass {
  const SparseMatrix* matrix;
  const double* right;
  const double* x;
  double* out;
  Index step;
};

// A row of a block is one or two packs. Two sums for each hide the latency of their additions.
template <class Pack, Index Width>
void pass_over_rows(const MatrixPass& pass, Index row, Index count) {
  constexpr Index second = Width / 2;
  const double* const right = pass.right;
  const double* const x = pass.x;
  double* const out = pass.out;
  const Index step = pass.step;

  const int* const starts = pass.matrix->outerIndexPtr();
  const int* const columns = pass.matrix->innerIndexPtr();
  const double* const values = pass.matrix->valuePtr();
  const auto add = [](Pack& low, Pack& high, double weight, const double* from) {
    Pack term;
    load(term, from);
    low += weight * term;
    load(term, from + second);
    high += weight * term;
  };
  for (; count > 0; --count, row += step) {
    Pack even_low{};
    Pack even_high{};
    Pack odd_low{};
    Pack odd_high{};
    if (right != nullptr) add(even_low, even_high, -1, right + row * Width);

    Index entry = starts[row];
    for (const Index end = starts[row + 1]; entry + 1 < end; entry += 2) {
      add(even_low, even_high, values[entry], x + columns[entry] * Width);
      add(odd_low, odd_high, values[entry + 1], x + columns[entry + 1] * Width);
    }
    if (entry < starts[row + 1])
      add(even_low, even_high, values[entry], x + columns[entry] * Width);
    store(out + row * Width, Pack{-even_low - odd_low});
    if constexpr (second > 0) store(out + row * Width + second, Pack{-even_high - odd_high});
  }
}

void run_pass(const MatrixPass& pass, int width, Index first, Index rows) {
  using Kernel = void (*)(const MatrixPass&, Index, Index);
  const Kernel kernel =
      for_supported_sets([]<class Set>(Set) {
        return std::array<Kernel, 2>{Set::template run<pass_over_rows<double, 1>>,
                                     Set::template run<pass_over_rows<Four, group_size>>};
      }).front()[width == 1 ? 0 : 1];
  constexpr Index between_checkpoints = 65536;

  for (Index done = 0; done < rows; done += between_checkpoints) {
    if (rows > 4096) checkpoint();
    kernel(pass, first + pass.step * done, std::min(between_checkpoints, rows - done));
  }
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
  run_pass({&matrix, right, x.data, result, 1}, x.width, first, last - first);
}

void pass_forwards(const SparseMatrix& matrix, const double* right, Block x, double* result) {
  pass_forwards(matrix, right, x, result, 0, matrix.cols());
}

void solve_backwards(const SparseMatrix& matrix, const double* right, Block x, Index first,
                     Index last) {
  run_pass({&matrix, right, x.data, x.data, -1}, x.width, last - 1, last - first);
}

}  // namespace dualfield::sampled
