// The steps on one front in extended precision, which BLAS does not have.

#include "linalg/dense/front_kernels.hpp"
#include "linalg/dense/front_steps.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

// A block of this many columns stays in the cache while the rest of the front passes it.
constexpr int extended_pivots_per_block = 24;
constexpr int least_extended_rows_to_share = 128;

void subtract_columns(Extended* y, int rows, ExtendedTerms columns, ExtendedTerms weights,
                      int depth) {
  front_kernels().front().subtract_extended(y, rows, columns, weights, depth);
}

template <class Work>
void in_blocks(int count, int size, Work work) {
  const auto run = [&](Index first, Index last, int /*worker*/) {
    work(static_cast<int>(first), static_cast<int>(last));
  };
  count < least_extended_rows_to_share ? run(0, count, 0) : parallel_blocks(count, size, run);
}

}  // namespace

int eliminate(FrontOf<Extended> front, int count) {
  for (int first = 0; first < count; first += extended_pivots_per_block) {
    const int last = std::min(count, first + extended_pivots_per_block);
    const auto update = [&](int j) {
      const ExtendedTerms factor{front.column(first) + j, front.stride()};
      subtract_columns(front.column(j) + j, front.size - j, factor, factor,
                       std::min(j, last) - first);
    };
    for (int j = first; j < last; ++j) {
      update(j);
      if (!(front.at(j, j).high > 0)) return j;
      const Extended scale = 1 / sqrt(front.at(j, j));
      for (int i = j; i < front.size; ++i) front.column(j)[i] = front.column(j)[i] * scale;
    }
    in_blocks(front.size - last, 16, [&](int from, int to) {
      for (int j = from; j < to; ++j) update(last + j);
    });
  }
  return count;
}

// Takahashi's recurrence, as in the small kernels. Both triangles are filled.
void extend_inverse(PanelOf<Extended> factor, FrontOf<Extended> inverse, Buffer& scratch) {
  auto* const weights = scratch.at_least<Extended>(inverse.size + 1);
  for (int j = inverse.size - 1; j >= 0; --j) {
    Extended* const below = inverse.column(j) + j + 1;
    const int rest = inverse.size - j - 1;
    if (j < factor.columns) {
      const Extended reciprocal = 1 / factor.column(j)[j];
      for (int i = 0; i < rest; ++i) weights[i] = factor.column(j)[j + 1 + i] * reciprocal;
      std::fill_n(below, rest, 0);
      in_blocks(rest, std::max(least_extended_rows_to_share, rest / 8), [&](int from, int to) {
        subtract_columns(below + from, to - from,
                         {below + inverse.stride() + from, inverse.stride()}, {weights, 1}, rest);
      });
      inverse.at(j, j) = reciprocal * reciprocal;
      subtract_columns(&inverse.at(j, j), 1, {below, 1}, {weights, 1}, rest);
    }
    for (int i = 0; i < rest; ++i) inverse.column(j + 1 + i)[j] = below[i];
  }
}

void substitute_forward(PanelOf<Extended> factor, Extended* x, int count) {
  for (; count > 0; --count, x += factor.stride) {
    for (int j = 0; j < factor.columns; ++j) {
      x[j] = x[j] / factor.column(j)[j];
      subtract_columns(x + j + 1, factor.stride - j - 1, {factor.column(j) + j + 1, 0}, {x + j, 0},
                       1);
    }
  }
}

void substitute_backward(PanelOf<Extended> factor, Extended* x, int count) {
  for (; count > 0; --count, x += factor.stride) {
    for (int j = factor.columns - 1; j >= 0; --j) {
      subtract_columns(x + j, 1, {factor.column(j) + j + 1, 1}, {x + j + 1, 1},
                       factor.stride - j - 1);
      x[j] = x[j] / factor.column(j)[j];
    }
  }
}

}  // namespace dualfield::linalg
