#pragma once

#include <filesystem>

#include "dualfield/export.hpp"
#include "dualfield/gaussian/exact.hpp"
#include "dualfield/gaussian/model.hpp"
#include "dualfield/gaussian/relaxation.hpp"
#include "dualfield/gaussian/result.hpp"
#include "dualfield/gaussian/sampled.hpp"
#include "dualfield/gaussian/tiled.hpp"

namespace dualfield {

/// For estimate().
struct EstimateOptions {
  GaussianMethod method = GaussianMethod::automatic;

  /// Each method reads its own options, and `automatic` those of `exact` and `tiled`.
  ExactOptions exact{};
  TiledOptions tiled{};
  RelaxationOptions relaxation{};

  /// Seconds for any method, with the meaning of TiledOptions::time_limit. If it is 0, `automatic`
  /// and `tiled` take that one, and `sampled` its own.
  double time_limit = 0;

  /// `automatic` takes the failure probability, the seed and the number of samples from these, and
  /// the sampled method's other options from `tiled`.
  SampledOptions sampled{};

  /// A folder in which the tiled and the sampled method save their bounds, after each tiling and
  /// when a Run stops them. They go on from what is there, and `automatic` with the method that
  /// saved it. One that is damaged or of another model throws FileError.
  std::filesystem::path checkpoint{};
};

/// The mean of a model, and every variance or bounds on it. Every method takes a few fixed effects
/// and constraints here. Throws what the chosen solver throws.
DUALFIELD_EXPORT GaussianResult estimate(const GaussianModel& model,
                                         const EstimateOptions& options = {});

}  // namespace dualfield
