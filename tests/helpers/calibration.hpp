#pragma once

#include <random>

#include "dualfield/dualfield.hpp"
#include "helpers/meshes.hpp"

namespace dualfield::test {

/// The bare J of a Matern field on a jittered mesh, with a share of its nodes observed. It is far
/// from walk-summable.
inline GaussianModel bare_matern(int dimension, Index side, double range, double observed) {
  const GaussianModel prior = matern_field(box_mesh(dimension, side, 0.1), {.range = range}).model;
  std::mt19937_64 bits(side);
  Vector precisions(prior.node_count());
  for (double& precision : precisions)
    precision = std::bernoulli_distribution(observed)(bits) ? 4 : 0;
  return GaussianModel::from_information(
      prior.with_observations(Vector::Zero(precisions.size()), precisions).information());
}

struct Calibration {
  int failures = 0;  ///< Runs in which any bound was wrong.
  double least_gap = 1;
};

/// Runs of the sampled method on small tiles with few samples, one for each seed. They end after
/// two tilings, so that the gaps are real.
inline Calibration calibrate(const GaussianModel& model, const Vector& variances,
                             double failure_probability, int runs) {
  Calibration found;
  for (int seed = 0; seed < runs; ++seed) {
    int tilings = 0;
    const GaussianResult result =
        SampledSolver(model, {.variance_tolerance = 0.2,
                              .failure_probability = failure_probability,
                              .seed = static_cast<std::uint64_t>(seed),
                              .tile_width = 6,
                              .bound_samples = 48,
                              .threads = 1,
                              .on_tiling =
                                  [&](const TilingRecord& /*record*/) {
                                    return ++tilings < 2 ? Control::proceed : Control::stop;
                                  }})
            .solve();
    const bool holds = (result.variance_lower.array() <= variances.array() &&
                        variances.array() <= result.variance_upper.array())
                           .all();
    found.failures += holds ? 0 : 1;
    found.least_gap = std::min(found.least_gap, result.variance_gap);
  }
  return found;
}

}  // namespace dualfield::test
