#pragma once

#include "dualfield/spatial/data.hpp"
#include "io/canvas.hpp"

namespace dualfield::io {

/// The values of a grid beside their colour scale.
Canvas draw_map(const RasterGrid& grid, const VectorView& values);

}  // namespace dualfield::io
