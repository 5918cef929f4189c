#pragma once

#include "dualfield/matrices.hpp"
#include "graph/hypergraph.hpp"
#include "ranks/share.hpp"

/// Sparse products, mostly into a matrix whose pattern is already there, for values that change
/// often.
namespace dualfield::linalg {

/// The graph of a matrix.
graph::Adjacency adjacency_of(const SparseMatrix& symmetric);

/// A column of A times x, which for a symmetric A is an entry of A x.
template <class Dense>
double column_dot(const SparseMatrix& a, Index column, const Dense& x) {
  double sum = 0;
  for (SparseMatrix::InnerIterator entry(a, column); entry; ++entry) {
    sum += entry.value() * x[entry.index()];
  }
  return sum;
}

/// A'X, where X may lack the last rows if A has no entries in them.
Matrix transposed_product(const SparseMatrix& a, const Eigen::Ref<const Matrix>& x);

/// A x on the own nodes, for a symmetric A and an x on the own nodes.
Vector shared_product(const SparseMatrix& a, const Vector& x, const Share& share);

/// A diag(scales).
SparseMatrix scaled_columns(const SparseMatrix& a, const Vector& scales);

/// a'Sa for each column a.
Vector quadratic_forms(const SparseMatrix& columns, const SparseMatrix& symmetric);

/// The patterns of A + B and of A B, with zeros for values.
SparseMatrix pattern_of_sum(const SparseMatrix& a, const SparseMatrix& b);
SparseMatrix product_pattern(const SparseMatrix& a, const SparseMatrix& b);

/// Adds A B to `sum`, whose pattern must hold that of the product.
void add_product(SparseMatrix& sum, const SparseMatrix& a, const SparseMatrix& b);

/// Sets the entries that `sample` has to those of A'B.
void sample_product(SparseMatrix& sample, const SparseMatrix& a, const SparseMatrix& b);

}  // namespace dualfield::linalg
