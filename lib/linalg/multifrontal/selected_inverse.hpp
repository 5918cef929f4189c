#pragma once

#include <span>

#include "linalg/cholmod/supernodal_factor.hpp"

/// Entries of A^-1 from the factor of A, in about twice the factorization's operations.
///
/// The inverse on a supernode's rows follows from its panel and from the inverse on its parent's
/// rows. So the tree is walked from the root with one dense front per supernode, and a front is
/// freed when its last child has read it. The factor stays intact and the inverse is never stored.
namespace dualfield::linalg {

/// The diagonal of A^-1.
void inverse_diagonal(const SupernodalFactor& factor, int threads, std::span<double> diagonal);

/// A^-1 at each entry of a pattern that has both triangles, sorted, and lies within the factor's.
void inverse_on_pattern(const SupernodalFactor& factor, Pattern pattern, int threads,
                        std::span<double> values);

/// An estimate from above of the memory that either call takes. Needs only the analysis.
double selected_inverse_bytes(const SupernodalFactor& factor, int threads);

}  // namespace dualfield::linalg
