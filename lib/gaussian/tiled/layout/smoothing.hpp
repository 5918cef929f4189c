#pragma once

#include "dualfield/matrices.hpp"

namespace dualfield::tiled {

/// An envelope is a positive field of low energy. An empty one stands for ones.
inline double height_of(const Vector& envelope, Index node) {
  return envelope.size() == 0 ? 1 : envelope[node];
}

/// The envelope with a dip wherever the diagonal of J pins the field, as
/// observations do. It stays positive. Returns it unchanged if no node is pinned more than others.
Vector dipped_envelope(const SparseMatrix& information, const Vector& envelope, int threads);

constexpr int field_count = 6;
using NodeFields = Eigen::Matrix<double, Eigen::Dynamic, field_count, Eigen::RowMajor>;

/// Fields of low energy under J: the envelope and random multiples of it,
/// smoothed by Chebyshev's iteration on J x = 0.
NodeFields smooth_random_fields(const SparseMatrix& information, const Vector& envelope,
                                int threads);

}  // namespace dualfield::tiled
