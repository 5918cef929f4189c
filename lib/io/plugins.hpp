#pragma once

#include "plugins/cairo.hpp"
#include "plugins/gdal.hpp"

/// Each is loaded on first use, from beside the library. They throw FileError if it is not there.
namespace dualfield::io {

const plugins::Gdal& gdal();
const plugins::Cairo& cairo();

}  // namespace dualfield::io
