#include "gaussian/sampled/solved_bounds.hpp"

#include "linalg/conjugate_gradients.hpp"
#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

Lanes lane_products(const Vector& one, const Vector& other) {
  Lanes sums = Lanes::Zero();
  for (Index at = 0; at < one.size(); at += group_size)
    sums += one.segment<group_size>(at).array() * other.segment<group_size>(at).array();
  return sums;
}

// The columns have about unit length, so that one polynomial serves them all.
std::pair<Lanes, Lanes> bound_group(const Problem& problem, const Vector& columns,
                                    const Lanes& offsets, double tolerance, double allowance) {
  const double least = problem.certificate().least;
  const auto steps = static_cast<Index>(2 + 1 / std::sqrt(least));
  const auto precondition = problem.cycle().preconditioner();
  Vector x = Vector::Zero(columns.size());
  Vector residual = columns;
  for (Lanes before = Lanes::Constant(HUGE_VAL);;) {
    linalg::conjugate_gradients(problem.model.matrix, residual, x,
                                {.most_steps = 2 * steps,
                                 .precondition = precondition,
                                 .is_done = [](double norm) { return norm < 1e-15; }});
    pass_forwards(problem.model.matrix, columns.data(), {x.data()}, residual.data());
    Vector smoothed = residual;
    precondition(smoothed);
    const Lanes found = lane_products(columns, x) + lane_products(residual, x);
    const Lanes left = lane_products(residual, smoothed).max(0);
    const Lanes lower = found.max(0) / (1 + allowance);
    const Lanes upper = (found + (1 + allowance) * left / least) / (1 - 2 * allowance);
    const auto is_met = upper - lower <= tolerance * (upper + lower + 2 * offsets);
    if ((is_met || !(left < before / 2)).all() || must_finish()) return {lower, upper};
    before = left;
  }
}

}  // namespace

Bounds bounds_by_solving(const Problem& problem, const SparseMatrix& columns, const Vector& offsets,
                         double tolerance, double allowance) {
  const Stage stage("solving for the last variances");
  Bounds bounds{Vector(columns.cols()), Vector(columns.cols())};
  const Context threads = at_most_threads(GroupWorkers::threads_with_room(problem.model, 6));
  parallel_blocks(columns.cols(), group_size, [&](Index first, Index last, int /*worker*/) {
    Vector group = Vector::Zero(columns.rows() * group_size);
    Lanes squares = Lanes::Ones();
    Lanes scaled_offsets = Lanes::Zero();
    for (Index lane = 0; lane < last - first; ++lane) {
      const double norm = columns.col(first + lane).norm();
      if (norm == 0) continue;
      for_each_in_column(columns, first + lane, [&](Index node, double entry) {
        group[node * group_size + lane] = entry / norm;
      });
      squares[lane] = norm * norm;
      scaled_offsets[lane] = offsets[first + lane] / squares[lane];
    }
    const auto [lower, upper] = bound_group(problem, group, scaled_offsets, tolerance, allowance);
    bounds.lower.segment(first, last - first) = (lower * squares).head(last - first);
    bounds.upper.segment(first, last - first) = (upper * squares).head(last - first);
  });
  return bounds;
}

}  // namespace dualfield::sampled
