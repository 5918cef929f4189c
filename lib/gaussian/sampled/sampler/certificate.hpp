#pragma once

#include "gaussian/sampled/sampler/cycle.hpp"

namespace dualfield::sampled {

/// What is known of the least eigenvalue of a cycle's C J.
struct Certificate {
  /// A lower bound, or 0 if none was found. A positive one shows that J is definite.
  double least = 0;
  double estimate = 1;  ///< From above.
};

/// Runs conjugate gradients on a group of white noises R as one system. After any step the
/// residuals are p(J C) R for a known polynomial p. For a unit eigenvector v of C J, v'R is
/// standard normal, so its eigenvalue t has p(t)^2 chi^2 <= |residuals|^2. Below its first root p
/// falls, and so that bounds t from below. It fails only if chi^2 is under its quantile, with the
/// given probability.
///
/// It gives up once the estimate is under `worthwhile`. Throws NotPositiveDefinite if it meets a
/// direction without curvature.
Certificate certify(const Cycle& cycle, RandomStream random, double failure_probability,
                    double worthwhile);

}  // namespace dualfield::sampled
