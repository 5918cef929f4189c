#pragma once

#include <span>
#include <vector>

#include "dualfield/matrices.hpp"
#include "graph/decomposition/tiling.hpp"
#include "linalg/batched/lane_plan.hpp"

namespace dualfield::tiled {

/// One tile's term of a model, on its private nodes and the coarse variables that it shares. It
/// is all that a tile's work depends on.
class TileMatrix {
 public:
  explicit TileMatrix(int coarse_count) : local_of_(coarse_count, -1) {}

  /// Empties the matrix, and keeps its memory.
  void start(std::span<const int> private_nodes) {
    for (const int coarse_variable : coarse_variables) local_of_[coarse_variable] = -1;
    coarse_variables.clear();
    values.clear();
    pattern.entries.clear();
    pattern.shared_count = 0;
    pattern.private_count = count_of(private_nodes);
    among_coarse.clear();
  }

  /// A coarse variable's number within the tile, in order of first use.
  int local(int coarse_variable) {
    if (local_of_[coarse_variable] < 0) {
      local_of_[coarse_variable] = pattern.shared_count++;
      coarse_variables.push_back(coarse_variable);
    }
    return local_of_[coarse_variable];
  }

  void add(int row, int column, double value) {
    pattern.entries.push_back({row, column});
    values.push_back(value);
  }

  /// Adds to entry (i, j) and its mirror, for two local numbers of coarse variables.
  void add_among_coarse(int i, int j, double value) {
    const auto slot = static_cast<std::size_t>(linalg::triangle(std::max(i, j)) + std::min(i, j));
    if (slot >= among_coarse.size()) among_coarse.resize(linalg::triangle(pattern.shared_count));
    among_coarse[slot] += value;
  }

  std::vector<int> coarse_variables;
  linalg::LanePattern pattern;
  std::vector<double> values;        ///< Of the pattern's entries.
  std::vector<double> among_coarse;  ///< The start of a packed triangle, whose rest is zero.

 private:
  std::vector<int> local_of_;
};

/// Asks for some nodes' columns all at once. Off a lattice they may lie anywhere in memory, and
/// waiting for each in turn would be most of a gather's time.
inline void prefetch_columns(const SparseMatrix& matrix, std::span<const int> nodes) {
  for (const int node : nodes) {
    __builtin_prefetch(matrix.innerIndexPtr() + matrix.outerIndexPtr()[node]);
    __builtin_prefetch(matrix.valuePtr() + matrix.outerIndexPtr()[node]);
  }
}

/// A model whose variances bound those of J, and whose tiles meet only in coarse variables.
class TileModel {
 public:
  virtual ~TileModel() = default;

  [[nodiscard]] virtual std::span<const int> private_nodes(int tile) const = 0;

  /// Gives the same pattern at every call. The values among coarse variables are left out unless
  /// asked for.
  virtual void gather(int tile, bool among_coarse, TileMatrix& matrix) const = 0;

  /// For each coarse variable, the size of the terms that make up its diagonal entry. Rounding
  /// scales so. The ranks' values add up.
  std::vector<double> coarse_scales;
  Share coarse_share;

  [[nodiscard]] int coarse_count() const { return count_of(coarse_scales); }
};

}  // namespace dualfield::tiled
