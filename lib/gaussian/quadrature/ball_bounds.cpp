#include "gaussian/quadrature/ball_bounds.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/batched/lane_fronts.hpp"
#include "support/instruction_sets.hpp"
#include "support/memory.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace dualfield::quadrature {
namespace {

using linalg::lane_count;
using linalg::lane_fronts::Item;

// Beyond this radius tiles are about as cheap.
constexpr int largest_radius = 18;

// A few steps of the recurrence move the spectrum by a few epsilon, and the result by that over
// (1 - r)^2. With r at most 1 - least_margin, this slack covers both many times over.
constexpr double least_margin = 1e-3;
constexpr double ball_slack = 1e-7;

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

// R on a lattice with a rim of zeros, and the shape of the balls in it and in a scratch box.
struct Balls {
  Balls(const SparseMatrix& information, const graph::Grid& grid, double ratio)
      : spectral_bound(ratio + ball_slack) {
    for (int axis = 2; axis >= 0; --axis) {
      rim[axis] = rim_width(grid, axis);
      if (rim[axis] > 0) axes.push_back(axis);
      stride[axis] = std::exchange(
          size, size * (grid.extent(axis) + 2 * rim[axis] + (axis == 2 ? lane_count : 0)));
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

  struct Run {  // Every other node along the last axis.
    Index offset;
    Index in_box;
    int count;
  };
  double spectral_bound;
  std::vector<int> axes;
  graph::Point rim{};
  std::array<Index, 3> stride{};
  std::array<Index, 3> box_stride{};
  Index size = 1;
  Index box_size = 1;
  Index box_centre = 0;
  std::array<std::vector<double>, 3> couplings;  // Of the edge that leads up each axis.
  std::vector<std::vector<Run>> reached;
};

// J_vv P_vv for four neighbours in a row.
struct BallResult {
  std::array<double, lane_count> lower;
  std::array<double, lane_count> upper;
  int radius;
  bool met;
};

// p = R p - b p_before, in place: the two lie on nodes of different parity. Adds up |p|^2.
template <int Axes>
[[gnu::always_inline]] inline void lanczos_step(const Balls& balls, int step, Index centre,
                                                const Item& coefficient, Item* box, Item& norm) {
  std::array<const double*, Axes> up;
  std::array<const double*, Axes> down;
  std::array<Index, Axes> across;
  for (int i = 0; i < Axes; ++i) {
    up[i] = balls.couplings[balls.axes[i]].data() + centre;
    down[i] = up[i] - balls.stride[balls.axes[i]];
    across[i] = balls.box_stride[balls.axes[i]];
  }
  for (const Balls::Run& run : balls.reached[step]) {
    for (Index at = 0; at < 2 * run.count; at += 2) {
      Item* const value = box + run.in_box + at;
      Item forward = -coefficient * *value;
      Item backward{};
#pragma GCC unroll 3
      for (int i = 0; i < Axes; ++i) {
        Item edge;
        load(edge, up[i] + run.offset + at);
        forward += edge * value[across[i]];
        load(edge, down[i] + run.offset + at);
        backward += edge * value[-across[i]];
      }
      *value = forward + backward;
      norm += *value * *value;
    }
  }
}

// Every tail of the fraction lies between 1 and 1 / (1 - r^2). Holding it there keeps the noise
// that follows a coefficient of nearly 0 from doing harm.
[[gnu::always_inline]] inline void close_fraction(std::span<const Item> coefficients, double bound,
                                                  Item& tail) {
  const Item least = Item{} + (1 - bound * bound);
  for (int k = count_of(coefficients) - 1; k >= 0; --k) {
    const Item below = 1 - coefficients[k] * tail;
    tail = 1 / (below > least ? below : least);
  }
}

// The box holds zeros before and after.
template <int Axes>
[[gnu::always_inline]] inline void bound_four(const Balls& balls, Index centre, double widest,
                                              double* scratch, BallResult& result) {
  Item* const box = reinterpret_cast<Item*>(scratch);
  const double bound = balls.spectral_bound;
  std::array<Item, largest_radius + 1> coefficients{};
  Item norm = box[balls.box_centre] = Item{} + 1;
  Item pivot = Item{} + bound;
  result.met = false;
  for (result.radius = 0; result.radius < largest_radius && !result.met;) {
    const Item before = norm;
    norm = Item{};
    lanczos_step<Axes>(balls, result.radius, centre, coefficients[result.radius], box, norm);
    const Item coefficient = coefficients[++result.radius] =
        before > 1e-200 ? norm / before : Item{};
    pivot = bound - coefficient / pivot;
    pivot = pivot > 0 ? pivot : Item{} + bound;
    Item lower = Item{} + 1;
    Item upper = 1 / (1 - bound * pivot);
    close_fraction(std::span(coefficients).subspan(1, result.radius), bound, lower);
    close_fraction(std::span(coefficients).subspan(1, result.radius), bound, upper);
    result.met = true;
    for (int lane = 0; lane < lane_count; ++lane) {
      result.lower[lane] = lower[lane] * (1 - ball_slack);
      result.upper[lane] = upper[lane] * (1 + ball_slack);
      result.met &= result.upper[lane] <= widest * result.lower[lane];
    }
  }
  box[balls.box_centre] = Item{};
  for (int step = std::max(result.radius - 2, 0); step < result.radius; ++step) {
    for (const Balls::Run& run : balls.reached[step]) {
      for (Index at = 0; at < 2 * run.count; at += 2) box[run.in_box + at] = Item{};
    }
  }
}

using BallKernel = void (*)(const Balls&, Index, double, double*, BallResult&);

BallKernel fastest_ball_kernel(int axes) {
  return for_supported_sets([]<class Set>(Set) {
           return std::array<BallKernel, 3>{Set::template run<bound_four<1>>,
                                            Set::template run<bound_four<2>>,
                                            Set::template run<bound_four<3>>};
         })
      .front()[axes - 1];
}

// Bounds four nodes of a line at a time, on any of the context's threads.
class BallBounds {
 public:
  // Empty if balls do not apply, or miss the tolerance on a sample of nodes.
  static std::optional<BallBounds> of(const SparseMatrix& information, const graph::Grid& grid,
                                      double tolerance) {
    if (grid.extent(2) < 2 * lane_count || tolerance < 100 * ball_slack) return std::nullopt;
    const double ratio = dominance_ratio(information, grid);
    if (ratio > 1 - least_margin) return std::nullopt;
    BallBounds bounds(Balls(information, grid, ratio), tolerance);
    auto random = probe_draws();
    for (int sample = 0; sample < 32; ++sample) {
      if (!bounds.at(grid.point(random.index(grid.node_count())), 0).met) return std::nullopt;
    }
    return bounds;
  }

  BallResult at(const graph::Point& point, int worker) {
    Buffer& box = boxes_[worker];
    if (box.data() == nullptr)
      std::fill_n(box.at_least(lane_count * balls_.box_size), lane_count * balls_.box_size, 0.0);
    BallResult result{};
    kernel_(balls_, balls_.place(point), widest_, box.data(), result);
    return result;
  }
  [[nodiscard]] int nodes_within(int radius) const { return balls_.nodes_within(radius); }

 private:
  BallBounds(Balls balls, double tolerance)
      : balls_(std::move(balls)),
        kernel_(fastest_ball_kernel(count_of(balls_.axes))),
        widest_(1 + 1.998 * std::min(tolerance, 0.1)),
        boxes_(thread_count()) {}

  Balls balls_;
  BallKernel kernel_;
  double widest_;  // A little inside the tolerance, to leave room for the allowance for rounding.
  std::vector<Buffer> boxes_;
};

}  // namespace

double ball_bytes(const graph::Grid& grid) {
  double couplings = 3;
  double boxes = lane_count * thread_count();
  for (int axis = 0; axis < 3; ++axis) {
    couplings *= grid.extent(axis) + 2.0 * rim_width(grid, axis) + (axis == 2 ? lane_count : 0);
    boxes *= 2 * rim_width(grid, axis) + 1;
  }
  return sizeof(double) * (couplings + boxes);
}

bool balls_suffice(const SparseMatrix& information, const graph::Grid& grid, double tolerance) {
  return BallBounds::of(information, grid, tolerance).has_value();
}

int bound_from_balls(const SparseMatrix& information, const graph::Grid& grid, double tolerance,
                     Vector& lower, Vector& upper) {
  std::optional<BallBounds> balls = BallBounds::of(information, grid, tolerance);
  if (!balls) return 0;
  std::vector<int> radii(grid.node_count() / grid.extent(2), 1);
  parallel_for(count_of(radii), [&](int line, int worker) {
    for (graph::Point at = grid.point(line * grid.extent(2)); at[2] < grid.extent(2);
         at[2] += lane_count) {
      checkpoint(at[2] / lane_count);
      const BallResult result = balls->at(at, worker);
      radii[line] = std::max(radii[line], result.radius);
      for (int lane = 0; lane < std::min(lane_count, grid.extent(2) - at[2]); ++lane) {
        const int node = grid.node(at) + lane;
        lower[node] = result.lower[lane] / information.coeff(node, node);
        upper[node] = result.upper[lane] / information.coeff(node, node);
      }
    }
  });
  return std::min(balls->nodes_within(std::ranges::max(radii)), grid.node_count());
}

}  // namespace dualfield::quadrature
