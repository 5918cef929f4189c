#pragma once

#include "gaussian/model/pairwise_split.hpp"

namespace dualfield::tiled {

using gaussian::weight_of;

/// An envelope u is a positive field of low energy u'Ju, which smooth fields are multiples of. It
/// is constant on a plain membrane, and then left empty.
///
/// An observation pulls the fields of low energy towards zero near its node, so a constant would be
/// a poor basis there. This lowers the envelope around such nodes, and keeps it positive. It
/// returns it unchanged if no node is pinned more than the others.
///
/// Here and below, fields cover the ghosts too.
Vector dipped_envelope(const SparseMatrix& information, const Vector& envelope, const Share& share);

constexpr int field_count = 6;
using NodeFields = Eigen::Matrix<double, Eigen::Dynamic, field_count, Eigen::RowMajor>;

/// Fields of low energy under J: the envelope and random multiples of it,
/// smoothed by Chebyshev's iteration on J x = 0.
NodeFields smooth_random_fields(const SparseMatrix& information, const Vector& envelope,
                                const Share& share);

}  // namespace dualfield::tiled
