#pragma once

#include <string>

#include "spatial/fit/latent_model.hpp"

namespace dualfield::spatial {

struct TiledPosterior {
  Posterior posterior;  ///< Its variances are upper bounds.
  double variance_gap = 1;
  std::string shortfall;
};

/// The posterior of one field without padding, by the tiled method. That bounds the variances
/// given the trend. The trend's share is added from one more solve for each regressor.
TiledPosterior posterior_on_tiles(const Survey& survey, const Plan& plan, double scale,
                                  const FillOptions& options);

}  // namespace dualfield::spatial
