#pragma once

#include "dualfield/spatial/fill.hpp"

/// PNG pictures of how well a model fits.
namespace dualfield::io {

/// The result must have a variogram.
std::string draw_variogram(const FillResult& result);
/// Each station's standardized residual against its prediction. The result must have some.
std::string draw_residuals(const FillResult& result);

}  // namespace dualfield::io
