#pragma once

#include <algorithm>
#include <span>

#include "linalg/dense/bands.hpp"
#include "linalg/dense/front.hpp"
#include "support/memory.hpp"

/// What passes between a clique and its parent: a lower triangle on their separator, packed by
/// columns. It is a Schur complement on the way up, and a block of the inverse on the way down.
namespace dualfield::linalg {

/// Entry i of column j, for i >= j, is at index i of the result.
template <class Real>
Real* packed_column(const Buffer& block, int size, int j) {
  return block.data<Real>() + std::ptrdiff_t{j} * size - triangle(j);
}

/// The last `size` variables of a front, out of it and into it.
template <class Real>
Buffer pack_trailing_block(FrontOf<Real> front, int size) {
  Buffer block;
  block.at_least<Real>(triangle(size) + 1);
  const int own = front.size - size;
  for_each_column(size, [&](int j) {
    std::copy_n(front.column(own + j) + own + j, size - j, packed_column<Real>(block, size, j) + j);
  });
  return block;
}

template <class Real>
void unpack_trailing_block(const Buffer& block, int size, FrontOf<Real> front) {
  const int own = front.size - size;
  for_each_column(size, [&](int j) {
    std::copy_n(packed_column<Real>(block, size, j) + j, size - j, front.column(own + j) + own + j);
  });
}

/// Calls visit(entry of the block, entry of the front), for a block at rising positions.
template <class Real, class Visit>
void for_each_entry_at(const Buffer& block, std::span<const int> positions, FrontOf<Real> front,
                       Visit visit) {
  const int size = count_of(positions);
  for_each_column(size, [&](int j) {
    Real* const packed = packed_column<Real>(block, size, j);
    Real* const column = front.column(positions[j]);
    for (int i = j; i < size; ++i) visit(packed[i], column[positions[i]]);
  });
}

}  // namespace dualfield::linalg
