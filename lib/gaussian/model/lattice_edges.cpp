#include "gaussian/model/lattice_edges.hpp"

#include <cmath>

#include "support/compressed.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {

LatticeEdges::LatticeEdges(const SparseMatrix& information, const graph::Grid& grid,
                           const Share& share)
    : grid_(grid) {
  const Vector roots = share.with_ghosts(Vector(diagonal_of(information).cwiseSqrt()));
  const auto count = static_cast<int>(information.cols());
  auto random = probe_draws();
  for (int sample = 0; sample < 4 * std::min(count, 5000) && local_ + distant_ <= 500'000;
       ++sample) {
    const int node = random.index(count);
    for (SparseMatrix::InnerIterator entry(information, node);
         entry && local_ + distant_ <= 500'000; ++entry) {
      add(grid.point(share.name(node)), grid.point(share.name(entry.index())),
          std::abs(entry.value()) / roots[node] / roots[entry.index()]);
    }
  }
  share.combine(strength_, Combination::sum);
  for (int& reach : reach_) reach = share.most(reach);
  local_ = share.sum(local_);
  distant_ = share.sum(distant_);
}

void LatticeEdges::add(const graph::Point& from, const graph::Point& to, double correlation) {
  graph::Point step{};
  for (int axis = 0; axis < 3; ++axis) step[axis] = std::abs(to[axis] - from[axis]);
  const bool is_local = std::ranges::max(step) <= graph::longest_local_reach;
  ++(is_local ? local_ : distant_);
  for (int axis = 0; is_local && axis < 3; ++axis) {
    reach_[axis] = std::max(reach_[axis], step[axis]);
    if (step[axis] > 0) strength_[axis] += correlation;
  }
}

std::array<double, 3> LatticeEdges::stretches() const {
  std::array<double, 3> logs{};
  double sum = 0;
  const double weakest = 1e-4 * std::ranges::max(strength_) + 1e-300;
  for (int axis = 0; axis < 3; ++axis) {
    if (grid_.extent(axis) == 1) continue;
    const double edge_share = 1 - 1.0 / grid_.extent(axis);
    sum += logs[axis] = std::log2(std::max(strength_[axis] / edge_share, weakest)) / 2;
  }
  for (double& log : logs)
    log = std::exp2(std::round(std::clamp(log - sum / std::max(grid_.dimension(), 1), -2.0, 3.0)));
  return logs;
}

}  // namespace dualfield::gaussian
