#pragma once

#include "dualfield/matrices.hpp"

/// Sparse products into a matrix whose pattern is already there, for values that change often.
namespace dualfield::linalg {

/// The pattern of A B, with zeros for values.
SparseMatrix product_pattern(const SparseMatrix& a, const SparseMatrix& b);

/// Adds A B to `sum`, whose pattern must hold that of the product.
void add_product(SparseMatrix& sum, const SparseMatrix& a, const SparseMatrix& b, int threads);

/// Sets the entries that `sample` has to those of A'B.
void sample_product(SparseMatrix& sample, const SparseMatrix& a, const SparseMatrix& b,
                    int threads);

}  // namespace dualfield::linalg
