#pragma once

#include <cstdint>

#include "dualfield/export.hpp"
#include "dualfield/spatial/fill.hpp"

namespace dualfield {

/// What score_holdout() hides.
struct HoldoutOptions {
  double fraction = 0.2;   ///< The share of the observations to hide, above 0 and at most 0.5.
  std::uint64_t seed = 0;  ///< For the places of the hidden areas.
};

/// Means over the hidden observations, each predicted by a normal distribution on the model's
/// scale. The scores are in the units of the data.
struct HoldoutResult {
  Index hidden = 0;
  double rmse = 0;
  double crps = 0;         ///< The continuous ranked probability score. Lower is better.
  double coverage = 0;     ///< The share inside their central 95% intervals.
  bool converged = false;  ///< As in FillResult.
};

/// Hides areas of the data, fits and fills without them, and scores the predictions. The areas are
/// copies of the raster's own gaps at random places, or discs where those do not serve. Costs and
/// throws what fill() does.
DUALFIELD_EXPORT HoldoutResult score_holdout(const Raster& raster, const FillOptions& options = {},
                                             const HoldoutOptions& holdout = {});

/// The same for stations, which are hidden in discs.
DUALFIELD_EXPORT HoldoutResult score_holdout(const Stations& stations, const RasterGrid& grid,
                                             const FillOptions& options = {},
                                             const HoldoutOptions& holdout = {});

}  // namespace dualfield
