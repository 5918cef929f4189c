#pragma once

#include <span>

#include "dualfield/index.hpp"

namespace dualfield::sampled {

/// Vectors go through a matrix in groups, so that each entry is read once for all of them.
constexpr int group_size = 8;

/// out = right - A x on compressed rows, which are taken `step` apart. Null stands for right = 0.
struct MatrixPass {
  const int* starts;
  const int* columns;
  const double* values;
  const double* right;
  const double* x;
  double* out;
  Index step;
};

struct SweepKernels {
  const char* name;
  void (*on_vector)(const MatrixPass& pass, Index row, Index count);
  void (*on_group)(const MatrixPass& pass, Index row, Index count);
};

/// The versions that this processor can run, the fastest first.
std::span<const SweepKernels> sweep_kernels();

}  // namespace dualfield::sampled
