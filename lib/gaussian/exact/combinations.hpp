#pragma once

#include "gaussian/factor/definite_factor.hpp"

namespace dualfield::gaussian {

/// The covariance wherever J has an entry, and the memory that this and a copy of it take.
SparseMatrix covariances_on_pattern(const DefiniteFactor& factor);
double covariance_bytes(const DefiniteFactor& factor);

/// The variance of a'x for each column a, where the factor is the model's.
///
/// Each costs a triangular solve. Many short columns are cheaper through one selected inverse of J
/// on a pattern that also joins their nodes, so that is used where its analysis says so.
Vector combination_variances(const SparseMatrix& columns, const ModelData& model,
                             const DefiniteFactor& factor);

}  // namespace dualfield::gaussian
