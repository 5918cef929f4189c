#pragma once

#include "dualfield/export.hpp"

namespace dualfield {

/// The version of the library that is loaded, as "major.minor.patch".
DUALFIELD_EXPORT const char* version() noexcept;

}  // namespace dualfield
