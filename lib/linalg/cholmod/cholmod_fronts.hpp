#pragma once

#include <memory>

#include "linalg/dense/front.hpp"

namespace dualfield::linalg {

/// Schur complements from CHOLMOD's supernodal factorization. It keeps its workspace, and one
/// analysis for each size of pivot block, so a call does only the numeric work. It serves one
/// thread at a time.
class CholmodFronts {
 public:
  CholmodFronts();
  ~CholmodFronts();

  /// As eliminate() in front_steps.hpp. Throws OutOfMemory if CHOLMOD or BLAS cannot allocate.
  int eliminate(Front front, int count);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dualfield::linalg
