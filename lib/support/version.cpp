#include "dualfield/version.hpp"

namespace dualfield {

const char* version() noexcept { return DUALFIELD_VERSION; }

}  // namespace dualfield
