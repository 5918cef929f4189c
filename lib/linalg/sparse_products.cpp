#include "linalg/sparse_products.hpp"

#include <algorithm>
#include <limits>
#include <vector>

#include "dualfield/errors.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

using Entry = SparseMatrix::InnerIterator;

// Each thread has a dense column, which `work` must leave as zeros.
template <class Work>
void for_each_column(Index columns, Index rows, int threads, Work work) {
  constexpr Index block = 1024;
  std::vector<std::vector<double>> dense(threads);
  parallel_for(static_cast<int>((columns + block - 1) / block), threads, [&](int item, int worker) {
    dense[worker].resize(rows);
    for (Index column = item * block; column < std::min(columns, (item + 1) * block); ++column) {
      work(column, dense[worker].data());
    }
  });
}

}  // namespace

SparseMatrix product_pattern(const SparseMatrix& a, const SparseMatrix& b) {
  detail::CompressedColumns product;
  product.rows = a.rows();
  std::vector<Index> last_column(a.rows(), -1);
  for (Index column = 0; column < b.cols(); ++column) {
    for (Entry weight(b, column); weight; ++weight) {
      for (Entry entry(a, weight.index()); entry; ++entry) {
        if (last_column[entry.index()] == column) continue;
        last_column[entry.index()] = column;
        product.indices.push_back(entry.index());
      }
    }
    if (std::ssize(product.indices) > std::numeric_limits<int>::max()) {
      throw OutOfMemory("a sparse product would have 2^31 entries or more");
    }
    std::sort(product.indices.begin() + product.starts.back(), product.indices.end());
    product.starts.push_back(count_of(product.indices));
  }
  product.values.resize(product.indices.size());
  return detail::to_sparse(product);
}

void add_product(SparseMatrix& sum, const SparseMatrix& a, const SparseMatrix& b, int threads) {
  for_each_column(sum.cols(), sum.rows(), threads, [&](Index column, double* dense) {
    for (Entry weight(b, column); weight; ++weight) {
      const double factor = weight.value();
      for (Entry entry(a, weight.index()); entry; ++entry) {
        dense[entry.index()] += factor * entry.value();
      }
    }
    for (Entry entry(sum, column); entry; ++entry) {
      entry.valueRef() += dense[entry.index()];
      dense[entry.index()] = 0;
    }
  });
}

void sample_product(SparseMatrix& sample, const SparseMatrix& a, const SparseMatrix& b,
                    int threads) {
  for_each_column(sample.cols(), b.rows(), threads, [&](Index column, double* dense) {
    for (Entry entry(b, column); entry; ++entry) dense[entry.index()] = entry.value();
    for (Entry target(sample, column); target; ++target) {
      double dot = 0;
      for (Entry entry(a, target.index()); entry; ++entry) {
        dot += entry.value() * dense[entry.index()];
      }
      target.valueRef() = dot;
    }
    for (Entry entry(b, column); entry; ++entry) dense[entry.index()] = 0;
  });
}

}  // namespace dualfield::linalg
