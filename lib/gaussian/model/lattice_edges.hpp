#pragma once

#include "dualfield/matrices.hpp"
#include "graph/lattice/grid.hpp"
#include "ranks/share.hpp"

namespace dualfield::gaussian {

/// How the edges of J run on a grid, from those of some randomly chosen nodes.
class LatticeEdges {
 public:
  LatticeEdges(const SparseMatrix& information, const graph::Grid& grid, const Share& share = {});

  /// Whether J suits the grid. A few long edges, such as those of periodic boundaries, do no harm.
  [[nodiscard]] bool are_local() const { return distant_ <= local_ / 16; }
  /// The longest step of a local edge, on each axis.
  [[nodiscard]] const graph::Point& reach() const { return reach_; }
  /// Correlations reach further along a strong axis, so tiles should too, by these powers of two.
  [[nodiscard]] std::array<double, 3> stretches() const;

 private:
  void add(const graph::Point& from, const graph::Point& to, double correlation);

  graph::Grid grid_;
  graph::Point reach_{};
  std::array<double, 3> strength_{};
  Index local_ = 0;
  Index distant_ = 0;
};

}  // namespace dualfield::gaussian
