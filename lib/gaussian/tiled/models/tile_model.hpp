#pragma once

#include <span>
#include <vector>

#include "dualfield/matrices.hpp"
#include "graph/decomposition/tiling.hpp"
#include "linalg/batched/lane_plan.hpp"

namespace dualfield::tiled {

/// One tile's term of a model, on its private nodes and the summary variables that it shares. It
/// is all that a tile's work depends on.
class TileMatrix {
 public:
  explicit TileMatrix(int summary_count) : local_of_(summary_count, -1) {}

  /// Empties the matrix, and keeps its memory.
  void start(std::span<const int> private_nodes) {
    for (const int summary : summaries) local_of_[summary] = -1;
    summaries.clear();
    values.clear();
    pattern.entries.clear();
    pattern.shared_count = 0;
    pattern.private_count = count_of(private_nodes);
    among_summaries.clear();
  }

  /// A summary's number within the tile, in order of first use.
  int local(int summary) {
    if (local_of_[summary] < 0) {
      local_of_[summary] = pattern.shared_count++;
      summaries.push_back(summary);
    }
    return local_of_[summary];
  }

  void add(int row, int column, double value) {
    pattern.entries.push_back({row, column});
    values.push_back(value);
  }

  /// Adds to entry (i, j) and its mirror, for two local numbers of summaries.
  void add_among_summaries(int i, int j, double value) {
    const auto slot = static_cast<std::size_t>(linalg::triangle(std::max(i, j)) + std::min(i, j));
    if (slot >= among_summaries.size())
      among_summaries.resize(linalg::triangle(pattern.shared_count));
    among_summaries[slot] += value;
  }

  std::vector<int> summaries;
  linalg::LanePattern pattern;
  std::vector<double> values;           ///< Of the pattern's entries.
  std::vector<double> among_summaries;  ///< The start of a packed triangle, whose rest is zero.

 private:
  std::vector<int> local_of_;
};

/// A model whose variances bound those of J, and whose tiles meet only in summary variables.
class TileModel {
 public:
  virtual ~TileModel() = default;

  [[nodiscard]] virtual std::span<const int> private_nodes(int tile) const = 0;

  /// Gives the same pattern at every call. The values among summaries are left out unless asked
  /// for.
  virtual void gather(int tile, bool among_summaries, TileMatrix& matrix) const = 0;

  /// For each summary, the size of the terms that make up its diagonal entry. Rounding scales so.
  std::vector<double> summary_scales;

  [[nodiscard]] int summary_count() const { return count_of(summary_scales); }
};

}  // namespace dualfield::tiled
