#include "linalg/cholmod/cholmod_fronts.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "linalg/cholmod/workspace.hpp"
#include "linalg/dense/blas.hpp"

namespace dualfield::linalg {

struct CholmodFronts::State {
  void load_pivot_block(Front front, int count) {
    const bool same_pattern = std::ssize(block.starts) == count + 1;
    block.starts.resize(count + 1);
    block.rows.resize(triangle(count));
    block.values.resize(triangle(count));
    for (int j = 0; j < count; ++j) {
      const std::int64_t start = block.starts[j];
      block.starts[j + 1] = start + count - j;
      if (!same_pattern) std::iota(&block.rows[start], &block.rows[start] + count - j, j);
      std::copy_n(front.column(j) + j, count - j, &block.values[start]);
    }
  }

  // The block is dense, so its factor is one supernode: a square of `count` columns.
  cholmod_factor& analysis(int count) {
    if (std::ssize(analyses) <= count) analyses.resize(count + 1);
    if (!analyses[count]) {
      workspace.get()->postorder = 0;
      analyses[count] = workspace.analyse(block.view(CholmodMatrix::lower), CHOLMOD_NATURAL);
    }
    return *analyses[count];
  }

  // The analyses take turns with one array of values. Returns the number of positive pivots.
  int factor_pivot_block(int count) {
    cholmod_factor& factor = analysis(count);
    cholmod_sparse matrix = block.view(CholmodMatrix::lower);
    std::array<double, 2> no_shift{};
    factor.x = root.at_least(factor.xsize);
    factor.xtype = CHOLMOD_REAL;
    cholmod_l_super_numeric(&matrix, nullptr, no_shift.data(), &factor, workspace.get());
    factor.x = nullptr;
    factor.xtype = CHOLMOD_PATTERN;
    workspace.check("factorization");
    // The call reports success even when a pivot fails.
    return static_cast<int>(factor.minor);
  }

  CholmodWorkspace workspace;
  std::vector<CholmodWorkspace::Factor> analyses;  // By the size of the block.
  CholmodMatrix block;
  Buffer root;
};

CholmodFronts::CholmodFronts() : state_(std::make_unique<State>()) {}
CholmodFronts::~CholmodFronts() = default;

int CholmodFronts::eliminate(Front front, int count) {
  if (count == 0) return 0;
  const Blas blas;
  state_->load_pivot_block(front, count);
  const int pivots = state_->factor_pivot_block(count);
  const Blas::In root{state_->root.data(), count};
  for (int j = 0; j < pivots; ++j) {
    if (std::isnan(*root.from(j, j).data)) return j;  // Some builds of LAPACK let NaN through.
    std::copy_n(root.from(j, j).data, count - j, front.column(j) + j);
  }
  const int rest = front.size - count;
  if (pivots < count || rest == 0) return pivots;
  const Blas::Out below = front.strided().from(count, 0);
  blas.divide_by_triangle('R', 'T', rest, count, root, below);
  blas.subtract_square(rest, count, below, below.from(0, count));
  return count;
}

}  // namespace dualfield::linalg
