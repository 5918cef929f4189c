#pragma once

#include "linalg/dense/front_kernels.hpp"
#include "support/extended.hpp"
#include "support/memory.hpp"

/// The arithmetic on one front. Large ones go in blocks, which the context's threads share, and
/// whose sizes depend on the front alone.
namespace dualfield::linalg {

/// Eliminates the first `count` variables of F = [A B'; B C] in place. Those columns become the
/// Cholesky factor [L; B L^-T] of A, and C becomes the Schur complement C - B A^-1 B'. Only A need
/// be definite. Returns the number of pivots that were positive, which is `count` on success.
/// The padding must be zero.
int eliminate(Front front, int count, const FrontKernels& kernels = front_kernels().front());

/// One step of selected inversion. The variables of `inverse` are the panel's columns C, then its
/// other rows R. Given Z_RR, the inverse on R, this fills in the rest: with U = L_RC L_CC^-1,
///
///     Z_RC = -Z_RR U,     Z_CC = L_CC^-T L_CC^-1 - U' Z_RC.
void extend_inverse(Panel factor, Front inverse, Buffer& scratch,
                    const FrontKernels& kernels = front_kernels().front());
/// The most doubles of scratch that takes.
double inverse_scratch_size(int front_size);

/// The steps of x = L^-1 x and of x = L^-T x at one panel, on `count` columns with a row for each
/// of the panel's.
void substitute_forward(Panel factor, double* x, int count);
void substitute_backward(Panel factor, double* x, int count);

/// The same in extended precision, at about a twentieth of the speed.
int eliminate(FrontOf<Extended> front, int count);
void extend_inverse(PanelOf<Extended> factor, FrontOf<Extended> inverse, Buffer& scratch);
void substitute_forward(PanelOf<Extended> factor, Extended* x, int count);
void substitute_backward(PanelOf<Extended> factor, Extended* x, int count);

}  // namespace dualfield::linalg
