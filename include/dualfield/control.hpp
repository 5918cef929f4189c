#pragma once

namespace dualfield {

/// What a progress callback tells a solver to do next.
enum class Control { proceed, stop };

}  // namespace dualfield
