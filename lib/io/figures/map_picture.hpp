#pragma once

#include <span>

#include "dualfield/spatial/fill.hpp"

namespace dualfield::io {

struct MapLabels {
  std::string title;
  std::string quantity{};  ///< Beside the colour bar.
  std::span<const CrossValidatedStation> stations{};
  bool in_their_units =
      false;  ///< Then colours are not spent on values far beyond those of the stations.
};

/// A PNG map with gaps in grey. A chain is drawn as a curve, and a volume as up to 16 of its
/// layers.
std::string draw_map(const RasterGrid& grid, const VectorView& values, const MapLabels& labels);

}  // namespace dualfield::io
