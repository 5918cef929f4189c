#include "linalg/dense/schur_complement.hpp"

#include <vector>

#include "linalg/cholmod/sparse_cholesky.hpp"
#include "linalg/dense/blas.hpp"
#include "linalg/dense/small_kernels.hpp"

namespace dualfield::linalg {
namespace {

// From `benchmarks/run kernels`.
constexpr int largest_small_front = 1000;

// The upper triangle of the leading block, without its zeros.
struct LeadingBlock {
  LeadingBlock(Front front, int count) {
    for (int j = 0; j < count; ++j) {
      for (int i = 0; i <= j; ++i) {
        if (front.at(i, j) == 0 && i != j) continue;
        rows.push_back(i);
        values.push_back(front.at(i, j));
      }
      starts.push_back(static_cast<int>(rows.size()));
    }
  }
  std::vector<int> starts{0};
  std::vector<int> rows;
  std::vector<double> values;
};

int eliminate_with_cholmod(Front front, int count) {
  const LeadingBlock block(front, count);
  SparseCholesky cholesky({block.starts, block.rows}, KeepOrder{});
  if (const auto failed = cholesky.factor(block.values, 1)) return *failed;

  for (int j = 0; j < count; ++j) std::fill(front.column(j), front.column(j) + count, 0.0);
  const SupernodalFactor factor = cholesky.supernodes();
  for (int index = 0; index < factor.size(); ++index) {
    const Supernode supernode = factor[index];
    for (int j = 0; j < supernode.panel.columns; ++j) {
      for (int i = j; i < supernode.panel.stride; ++i) {
        front.column(supernode.first_column + j)[supernode.rows[i]] = supernode.panel.column(j)[i];
      }
    }
  }

  const int rest = front.size - count;
  if (rest == 0) return count;
  const int stride = front.stride();
  const double one = 1;
  const double minus_one = -1;
  double* const below = front.data + count;
  dtrsm_("R", "L", "T", "N", &rest, &count, &one, front.data, &stride, below, &stride, 1, 1, 1, 1);
  dsyrk_("L", "N", &rest, &count, &minus_one, below, &stride, &one, front.column(count) + count,
         &stride, 1, 1);
  return count;
}

}  // namespace

int eliminate(Front front, int count, SchurKernel kernel) {
  if (count == 0) return 0;
  const bool small = kernel == SchurKernel::fastest ? front.size <= largest_small_front
                                                    : kernel == SchurKernel::small;
  return small ? small_kernels().front().eliminate(front, count)
               : eliminate_with_cholmod(front, count);
}

}  // namespace dualfield::linalg
