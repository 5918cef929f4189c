#include "linalg/sparse_products.hpp"

#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

using Entry = SparseMatrix::InnerIterator;

// Each thread has a dense column, which `work` must leave as zeros.
template <class Work>
void for_each_column(Index columns, Index rows, Work work) {
  std::vector<std::vector<double>> dense(thread_count());
  parallel_blocks(columns, 1024, [&](Index first, Index last, int worker) {
    dense[worker].resize(rows);
    for (Index column = first; column < last; ++column) work(column, dense[worker].data());
  });
}

// Zeros wherever `visit(column, add)` calls add(row).
template <class Visit>
SparseMatrix pattern_by_columns(Index rows, Index columns, Visit visit) {
  constexpr Index block = 1024;
  SparseMatrix pattern(rows, columns);
  int* const starts = pattern.outerIndexPtr();
  std::vector<std::vector<int>> found((columns + block - 1) / block);
  std::vector<std::vector<Index>> last_columns(thread_count());
  parallel_blocks(columns, block, [&](Index first, Index last, int worker) {
    std::vector<Index>& last_column = last_columns[worker];
    last_column.resize(rows, -1);
    std::vector<int> indices;
    for (Index column = first; column < last; ++column) {
      const Index start = std::ssize(indices);
      visit(column, [&](int row) {
        if (std::exchange(last_column[row], column) != column) indices.push_back(row);
      });
      std::sort(indices.begin() + start, indices.end());
      starts[column + 1] = static_cast<int>(std::ssize(indices) - start);
    }
    found[first / block].assign(indices.begin(), indices.end());
  });
  const Index count = std::accumulate(starts, starts + columns + 1, Index{0});
  check_entry_count(count);
  std::partial_sum(starts, starts + columns + 1, starts);
  pattern.resizeNonZeros(count);
  for (int* next = pattern.innerIndexPtr(); const std::vector<int>& indices : found)
    next = std::ranges::copy(indices, next).out;
  pattern.coeffs().setZero();
  return pattern;
}

}  // namespace

graph::Adjacency adjacency_of(const SparseMatrix& symmetric) {
  graph::Adjacency adjacency;
  adjacency.reserve(symmetric.cols(), symmetric.nonZeros());
  std::vector<int> neighbours;
  for (int node = 0; node < symmetric.cols(); ++node) {
    checkpoint(node);
    neighbours.clear();
    for (Entry entry(symmetric, node); entry; ++entry) {
      if (entry.index() != node) neighbours.push_back(entry.index());
    }
    adjacency.push_back(neighbours);
  }
  return adjacency;
}

Matrix transposed_product(const SparseMatrix& a, const Eigen::Ref<const Matrix>& x) {
  Matrix product(a.cols(), x.cols());
  parallel_ranges(a.cols(), [&](Index first, Index last) {
    for (Index j = 0; j < x.cols(); ++j) {
      for (Index i = first; i < last; ++i) product(i, j) = column_dot(a, i, x.col(j).data());
    }
  });
  return product;
}

Vector shared_product(const SparseMatrix& a, const Vector& x, const Share& share) {
  return share.are_several() ? transposed_product(a, share.with_ghosts(x))
                             : transposed_product(a, x);
}

SparseMatrix scaled_columns(const SparseMatrix& a, const Vector& scales) {
  SparseMatrix scaled = a;
  scaled.makeCompressed();
  for (Index column = 0; column < a.cols(); ++column) {
    for (Entry entry(scaled, column); entry; ++entry) entry.valueRef() *= scales[column];
  }
  return scaled;
}

Vector quadratic_forms(const SparseMatrix& columns, const SparseMatrix& symmetric) {
  const SparseMatrix rows = columns.transpose();
  SparseMatrix images = rows;
  sample_product(images, columns, symmetric);
  Vector forms = Vector::Zero(columns.cols());
  for (Index entry = 0; entry < rows.nonZeros(); ++entry) {
    forms[rows.innerIndexPtr()[entry]] += rows.valuePtr()[entry] * images.valuePtr()[entry];
  }
  return forms;
}

SparseMatrix product_pattern(const SparseMatrix& a, const SparseMatrix& b) {
  return pattern_by_columns(a.rows(), b.cols(), [&](Index column, auto add) {
    for (Entry weight(b, column); weight; ++weight) {
      for (Entry entry(a, weight.index()); entry; ++entry) add(entry.index());
    }
  });
}

SparseMatrix pattern_of_sum(const SparseMatrix& a, const SparseMatrix& b) {
  return pattern_by_columns(a.rows(), a.cols(), [&](Index column, auto add) {
    for (const SparseMatrix* term : {&a, &b}) {
      for (Entry entry(*term, column); entry; ++entry) add(entry.index());
    }
  });
}

void add_product(SparseMatrix& sum, const SparseMatrix& a, const SparseMatrix& b) {
  for_each_column(sum.cols(), sum.rows(), [&](Index column, double* dense) {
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

void sample_product(SparseMatrix& sample, const SparseMatrix& a, const SparseMatrix& b) {
  for_each_column(sample.cols(), b.rows(), [&](Index column, double* dense) {
    for (Entry entry(b, column); entry; ++entry) dense[entry.index()] = entry.value();
    for (Entry target(sample, column); target; ++target) {
      target.valueRef() = column_dot(a, target.index(), dense);
    }
    for (Entry entry(b, column); entry; ++entry) dense[entry.index()] = 0;
  });
}

}  // namespace dualfield::linalg
