#include "gaussian/quadrature/ball_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "gaussian/quadrature/ball_kernel.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace dualfield::quadrature {
namespace {

// Nearer to 1 than this, r would let rounding outgrow ball_slack.
constexpr double least_margin = 1e-3;

// The r of the largest row of |R|, or 1 if J joins nodes that are not nearest neighbours.
double dominance_ratio(const SparseMatrix& information, const graph::Grid& grid) {
  std::vector<double> ratios(grid.node_count() / grid.extent(2), 0);
  parallel_for(count_of(ratios), [&](int line, int /*worker*/) {
    const int first = line * grid.extent(2);
    const graph::Point at = grid.point(first);
    for (int node = first; node < first + grid.extent(2) && ratios[line] < 1; ++node) {
      double edges = 0;
      for (SparseMatrix::InnerIterator entry(information, node); entry; ++entry) {
        const int step = entry.index() - node;
        const auto moves_along = [&](int axis, int from, int stride) {
          return (step == stride && from + 1 < grid.extent(axis)) || (step == -stride && from > 0);
        };
        const bool nearest = moves_along(2, node - first, 1) ||
                             moves_along(1, at[1], grid.extent(2)) ||
                             moves_along(0, at[0], grid.extent(1) * grid.extent(2));
        if (step != 0) edges += nearest ? std::abs(entry.value()) : HUGE_VAL;
      }
      ratios[line] = std::max(ratios[line], std::min(1.0, edges / information.coeff(node, node)));
    }
  });
  return std::ranges::max(ratios);
}

int rim_width(const graph::Grid& grid, int axis) {
  return grid.extent(axis) == 1 ? 0 : std::min(largest_radius + 1, grid.extent(axis));
}

struct LatticeBalls : Balls {
  LatticeBalls(const SparseMatrix& information, const graph::Grid& grid, double ratio) {
    spectral_bound = ratio + ball_slack;
    for (int axis = 2; axis >= 0; --axis) {
      rim[axis] = rim_width(grid, axis);
      if (rim[axis] > 0) axes.push_back(axis);
      stride[axis] = std::exchange(
          size, size * (grid.extent(axis) + 2 * rim[axis] + (axis == 2 ? most_lanes : 0)));
      box_stride[axis] = std::exchange(box_size, box_size * (2 * rim[axis] + 1));
      box_centre += rim[axis] * box_stride[axis];
    }
    for (const int axis : axes) couplings[axis].assign(size, 0);
    const Vector scale = information.diagonal().cwiseSqrt().cwiseInverse();
    parallel_ranges(grid.node_count(), [&](Index first, Index last) {
      for (auto node = static_cast<int>(first); node < last; ++node) {
        const graph::Point at = grid.point(node);
        for (const int axis : axes) {
          graph::Point next = at;
          if (++next[axis] == grid.extent(axis)) continue;
          couplings[axis][place(at)] =
              information.coeff(grid.node(next), node) * scale[node] * scale[grid.node(next)];
        }
      }
    });
    for (int radius = 1; radius <= largest_radius; ++radius) list_shell(radius);
  }

  [[nodiscard]] Index place(const graph::Point& at) const {
    return (at[0] + rim[0]) * stride[0] + (at[1] + rim[1]) * stride[1] + at[2] + rim[2];
  }

  // The lattice is bipartite, so step k reaches the nodes at distances k, k - 2, and so on.
  void list_shell(int radius) {
    std::vector<Run>& runs = reached.emplace_back();
    const auto most = [&](int axis, int left) {
      return std::min(left, std::max(rim[axis] - 1, 0));
    };
    for (int i = -most(0, radius); i <= most(0, radius); ++i) {
      for (int j = -most(1, radius - std::abs(i)); j <= most(1, radius - std::abs(i)); ++j) {
        const int left = radius - std::abs(i) - std::abs(j);
        const int reach = most(2, left) - (left - most(2, left)) % 2;
        if (reach < 0) continue;
        runs.push_back({i * stride[0] + j * stride[1] - reach,
                        box_centre + i * box_stride[0] + j * box_stride[1] - reach, reach + 1});
      }
    }
  }

  [[nodiscard]] int nodes_within(int radius) const {
    int count = radius == 1 ? 1 : 0;
    for (int step = std::max(radius - 2, 0); step < radius; ++step) {
      for (const Run& run : reached[step]) count += run.count;
    }
    return count;
  }

  graph::Point rim{};
  Index size = 1;
  Index box_size = 1;
};

// Bounds a few nodes of a line at a time, on any of the context's threads.
class BallBounds {
 public:
  // Empty if balls do not apply, or miss the tolerance on a sample of nodes.
  static std::optional<BallBounds> of(const SparseMatrix& information, const graph::Grid& grid,
                                      double tolerance, const BallKernel& kernel) {
    if (grid.extent(2) < most_lanes || tolerance < 100 * ball_slack) return std::nullopt;
    const double ratio = dominance_ratio(information, grid);
    if (ratio > 1 - least_margin) return std::nullopt;
    BallBounds bounds(LatticeBalls(information, grid, ratio), tolerance, kernel);
    auto random = probe_draws();
    for (int sample = 0; sample < 32; ++sample) {
      if (!bounds.at(grid.point(random.index(grid.node_count())), 0).met) return std::nullopt;
    }
    return bounds;
  }

  BallResult at(const graph::Point& point, int worker) {
    Buffer& box = boxes_[worker];
    if (box.data() == nullptr)
      std::fill_n(box.at_least(kernel_->lanes * balls_.box_size), kernel_->lanes * balls_.box_size,
                  0.0);
    BallResult result{};
    kernel_->bound(balls_, balls_.place(point), widest_, box.data(), result);
    return result;
  }
  [[nodiscard]] int nodes_within(int radius) const { return balls_.nodes_within(radius); }

 private:
  BallBounds(LatticeBalls balls, double tolerance, const BallKernel& kernel)
      : balls_(std::move(balls)),
        kernel_(&kernel),
        widest_(1 + 1.998 * std::min(tolerance, 0.1)),
        boxes_(thread_count()) {}

  LatticeBalls balls_;
  const BallKernel* kernel_;
  double widest_;  // A little inside the tolerance, to leave room for the allowance for rounding.
  std::vector<Buffer> boxes_;
};

}  // namespace

double ball_bytes(const graph::Grid& grid) {
  double couplings = 3;
  double boxes = most_lanes * thread_count();
  for (int axis = 0; axis < 3; ++axis) {
    couplings *= grid.extent(axis) + 2.0 * rim_width(grid, axis) + (axis == 2 ? most_lanes : 0);
    boxes *= 2 * rim_width(grid, axis) + 1;
  }
  return sizeof(double) * (couplings + boxes);
}

bool balls_suffice(const SparseMatrix& information, const graph::Grid& grid, double tolerance) {
  return BallBounds::of(information, grid, tolerance, ball_kernels().front()).has_value();
}

int bound_from_balls(const SparseMatrix& information, const graph::Grid& grid, double tolerance,
                     Vector& lower, Vector& upper, const BallKernel& kernel) {
  std::optional<BallBounds> balls = BallBounds::of(information, grid, tolerance, kernel);
  if (!balls) return 0;
  std::vector<int> radii(grid.node_count() / grid.extent(2), 1);
  parallel_for(count_of(radii), [&](int line, int worker) {
    for (graph::Point at = grid.point(line * grid.extent(2)); at[2] < grid.extent(2);
         at[2] += kernel.lanes) {
      checkpoint(at[2] / kernel.lanes);
      const BallResult result = balls->at(at, worker);
      radii[line] = std::max(radii[line], result.radius);
      for (int lane = 0; lane < std::min(kernel.lanes, grid.extent(2) - at[2]); ++lane) {
        const int node = grid.node(at) + lane;
        lower[node] = result.lower[lane] / information.coeff(node, node);
        upper[node] = result.upper[lane] / information.coeff(node, node);
      }
    }
  });
  return std::min(balls->nodes_within(std::ranges::max(radii)), grid.node_count());
}

}  // namespace dualfield::quadrature
