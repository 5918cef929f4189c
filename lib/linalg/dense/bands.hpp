#pragma once

#include "support/parallel.hpp"

/// How the rows and columns of a front are shared among threads.
namespace dualfield::linalg {

/// Cuts 0 to size - 1 into about equal bands, which start at whole cache lines.
struct Bands {
  Bands(int total, int widest) : size(total), count((total + widest - 1) / widest) {}

  [[nodiscard]] int first(int band) const {
    return band == count ? size : static_cast<int>(Index{size} * band / count / 8 * 8);
  }
  [[nodiscard]] int width(int band) const { return first(band + 1) - first(band); }

  int size;
  int count;
};

/// Calls work(j) for each of `count` columns, on several threads if they are very many.
template <class Work>
void for_each_column(int count, Work work) {
  const auto run = [&](Index first, Index last, int /*worker*/) {
    for (auto j = static_cast<int>(first); j < last; ++j) work(j);
  };
  count <= 512 ? run(0, count, 0) : parallel_blocks(count, 64, run);
}

}  // namespace dualfield::linalg
