#pragma once

#include "gaussian/sampled/sampled_bounds.hpp"

namespace dualfield::sampled {

/// Gives the result bounds on a'J^-1 a for each column a, and `node_upper` rough upper bounds on
/// the diagonal of J^-1. The tolerance is on each variance plus its offset. The problem is that of
/// J, and has been prepared.
///
/// A short column becomes a node y = a'x + noise, which leaves the law of x as it is. Its variance
/// is bounded like any other's, and the noise's is known. A long column gets a solve.
Ending bound_combinations(const Problem& problem, const SparseMatrix& information,
                          const SparseMatrix& columns, const Vector& offsets, Vector& node_upper,
                          GaussianResult& result);

}  // namespace dualfield::sampled
