#include <algorithm>

#include "gaussian/quadrature/ball_kernel.hpp"

HWY_BEFORE_NAMESPACE();
namespace dualfield::quadrature::HWY_NAMESPACE {
namespace {

using namespace simd::HWY_NAMESPACE;

// p = R p - b p_before, in place: the two lie on nodes of different parity. Returns |p|^2.
template <int Axes>
Vec lanczos_step(const Balls& balls, int step, Index centre, Vec coefficient, Vec* box) {
  std::array<const double*, Axes> up;
  std::array<const double*, Axes> down;
  std::array<Index, Axes> across;
  for (int i = 0; i < Axes; ++i) {
    up[i] = balls.couplings[balls.axes[i]].data() + centre;
    down[i] = up[i] - balls.stride[balls.axes[i]];
    across[i] = balls.box_stride[balls.axes[i]];
  }
  Vec norm = all(0);
  for (const Balls::Run run : balls.reached[step]) {
    for (Index at = 0; at < 2 * Index{run.count}; at += 2) {
      Vec* const value = box + run.in_box + at;
      Vec forward = hn::Neg(coefficient) * *value;
      Vec backward = all(0);
      HWY_UNROLL(3)
      for (int i = 0; i < Axes; ++i) {
        forward = hn::MulAdd(load(up[i] + run.offset + at), value[across[i]], forward);
        backward = hn::MulAdd(load(down[i] + run.offset + at), value[-across[i]], backward);
      }
      *value = forward + backward;
      norm = hn::MulAdd(*value, *value, norm);
    }
  }
  return norm;
}

// Every tail of the fraction lies between 1 and 1 / (1 - r^2). Holding it there keeps the noise
// that follows a coefficient of nearly 0 from doing harm.
HWY_INLINE Vec closed_fraction(const Vec* coefficients, int last, double bound, Vec tail) {
  const Vec least = all(1 - bound * bound);
  for (int k = last; k > 0; --k) {
    const Vec below = hn::NegMulAdd(coefficients[k], tail, all(1));
    tail = all(1) / hn::IfThenElse(below > least, below, least);
  }
  return tail;
}

void bound_lanes(const Balls& balls, Index centre, double widest, double* scratch,
                 BallResult& result) {
  Vec* const box = reinterpret_cast<Vec*>(scratch);
  const auto take_step =
      std::array{lanczos_step<1>, lanczos_step<2>, lanczos_step<3>}[balls.axes.size() - 1];
  const Vec bound = all(balls.spectral_bound);
  std::array<Vec, largest_radius + 1> coefficients{};
  coefficients[0] = all(0);
  Vec norm = box[balls.box_centre] = all(1);
  Vec pivot = bound;
  result.met = false;
  for (result.radius = 0; result.radius < largest_radius && !result.met;) {
    const Vec before = norm;
    norm = take_step(balls, result.radius, centre, coefficients[result.radius], box);
    const Vec coefficient = coefficients[++result.radius] =
        hn::IfThenElseZero(before > all(1e-200), norm / before);
    pivot = bound - coefficient / pivot;
    pivot = hn::IfThenElse(pivot > all(0), pivot, bound);
    const Vec lower = all(1 - ball_slack) * closed_fraction(coefficients.data(), result.radius,
                                                            balls.spectral_bound, all(1));
    const Vec upper = all(1 + ball_slack) *
                      closed_fraction(coefficients.data(), result.radius, balls.spectral_bound,
                                      all(1) / hn::NegMulAdd(bound, pivot, all(1)));
    store(result.lower.data(), lower);
    store(result.upper.data(), upper);
    result.met = hn::AllTrue(doubles, upper <= all(widest) * lower);
  }
  box[balls.box_centre] = all(0);
  for (int step = std::max(result.radius - 2, 0); step < result.radius; ++step) {
    for (const Balls::Run run : balls.reached[step]) {
      for (Index at = 0; at < 2 * Index{run.count}; at += 2) box[run.in_box + at] = all(0);
    }
  }
}

constexpr BallKernel ball_table{target_name, lanes, bound_lanes};

}  // namespace
}  // namespace dualfield::quadrature::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
