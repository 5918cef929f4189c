#pragma once

#include <vector>

namespace dualfield::benchmarks {

/// This rank's processor time outside MPI, from each agreement of the ranks to the next. It does
/// not depend on how many ranks share a core.
std::vector<double>& working_seconds();

}  // namespace dualfield::benchmarks
