#pragma once

#include "dualfield/matrices.hpp"
#include "gaussian/quadrature/ball_kernel.hpp"
#include "graph/lattice/grid.hpp"

namespace dualfield::quadrature {

/// Bounds each variance from a small ball of nodes around it, where correlations are so short that
/// no coarse variables are needed. That takes a few percent of the arithmetic of tiles.
///
/// It applies to a strictly dominant J that joins only nearest neighbours. At a unit diagonal
/// J = I - R, and dominance bounds the spectrum of R by some r < 1. Lanczos's recurrence on R from
/// node v reaches one edge further at each step, and its coefficients b_k give
///
///     J_vv P_vv = 1 / (1 - b_1 / (1 - b_2 / (1 - ...))).
///
/// After K steps the unknown tail lies between 1 and 1 / (1 - r d_K), where d_0 = r and
/// d_k = r - b_k / d_{k-1}: the Gauss and Lobatto rules (Golub and Meurant, 2010).
///
/// Returns the nodes in the largest ball, or 0 if it does not apply or would not meet the tolerance
/// on a sample of nodes. Then the bounds are unchanged.
int bound_from_balls(const SparseMatrix& information, const graph::Grid& grid, double tolerance,
                     Vector& lower, Vector& upper,
                     const BallKernel& kernel = ball_kernels().front());

/// Whether it would change them.
bool balls_suffice(const SparseMatrix& information, const graph::Grid& grid, double tolerance);

/// An estimate from above of the memory that these take.
double ball_bytes(const graph::Grid& grid);

}  // namespace dualfield::quadrature
