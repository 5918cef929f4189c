#pragma once

#include "linalg/dense/front.hpp"
#include "support/memory.hpp"

namespace dualfield::linalg {

/// One step of selected inversion. The variables of `inverse` are the panel's columns C, then its
/// other rows R. Given Z_RR, the inverse on R, this fills in the rest: with U = L_RC L_CC^-1,
///
///     Z_RC = -Z_RR U,     Z_CC = L_CC^-T L_CC^-1 - U' Z_RC.
///
/// Call it inside BlasThreads.
void extend_inverse(Panel factor, Front inverse, Buffer& scratch);

/// Copies Z_RR into the end of `inverse` from a parent, in which R has the given rising positions.
void inherit_inverse(Front parent, const int* positions, int count, Front inverse);

}  // namespace dualfield::linalg
