#pragma once

#include "gaussian/sampled/missed_variance.hpp"

namespace dualfield::sampled {

/// Measures each of some nodes i by a rough solution w of J w = e_i on the `size` own nodes nearest
/// to it. For any w with the residual r, the variance is w_i + r'w plus that of r'x. So those stand
/// for M_ii and e. A solve ends once it gains less than `negligible` times the variance.
///
/// No node's w depends on which others are measured, so the samples that bound may choose them.
Measurement measure_locally(const Cycle& cycle, const Samples& samples, std::span<const int> nodes,
                            int size, double negligible);

}  // namespace dualfield::sampled
