#pragma once

#include <span>

#include "dualfield/matrices.hpp"

namespace dualfield::benchmarks {

struct MumpsSettings {
  std::span<const int> order;  ///< Empty leaves the ordering to MUMPS.
  int block_size = 0;          ///< ICNTL(27): columns of the inverse per pass.
  int threads = 1;
};

/// The diagonal of J^-1 from scratch, by MUMPS's inverse entries, ICNTL(30).
Vector mumps_variances(const SparseMatrix& information, const MumpsSettings& settings);

}  // namespace dualfield::benchmarks
