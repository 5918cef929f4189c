#pragma once

#include "gaussian/sampled/problem.hpp"

namespace dualfield::sampled {

struct Bounds {
  Vector lower;
  Vector upper;
};

/// Bounds a'J^-1 a for each column a of the unit model by a solve, which costs a few samples. They
/// rest on the certificate alone. The tolerance is on each variance plus its offset, and
/// `allowance` is the relative error that rounding may give one. Ranks give their own rows of
/// the same columns, and all get every bound.
///
/// For any x with the residual r, the variance is a'x + r'x + r'J^-1 r. The last term lies between
/// r'C r and that over the least eigenvalue of C J.
Bounds bounds_by_solving(const Problem& problem, const SparseMatrix& columns, const Vector& offsets,
                         double tolerance, double allowance);

}  // namespace dualfield::sampled
