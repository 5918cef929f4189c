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

/// What an iteration does with the change to its state, entry by entry:
///
///     term = of_state state + of_change change + of_term term,   and then   sum += weight term.
///
/// The sum may be the state, or null.
struct Recurrence {
  double of_state;
  double of_change;
  double of_term;
  double* term;
  double weight = 0;
  double* sum = nullptr;
};

/// The forward sweep of a cycle with the factor w. The pass has L and b, and takes x in place to
/// y = (I + L)^-1 (w b - state + (2 - w) x). The backward sweep would then change the state by
/// (2 - w) (y - x).
struct CycleStep {
  MatrixPass pass;
  double relaxation;
  const double* state;
  Recurrence recurrence;
};

/// For one vector, or for a group.
struct RowKernels {
  void (*pass)(const MatrixPass& pass, Index row, Index count);
  void (*step)(const CycleStep& step, Index row, Index count);
};

struct SweepKernels {
  const char* name;
  RowKernels on_vector;
  RowKernels on_group;
};

/// The versions that this processor can run, the fastest first.
std::span<const SweepKernels> sweep_kernels();

}  // namespace dualfield::sampled
