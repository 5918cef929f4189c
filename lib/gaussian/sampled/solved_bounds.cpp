#include "gaussian/sampled/solved_bounds.hpp"

#include "linalg/conjugate_gradients.hpp"
#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

Lanes lane_products(const Vector& one, const Vector& other, const Ranks& ranks) {
  Lanes sums = Lanes::Zero();
  for (Index at = 0; at < one.size(); at += group_size)
    sums += one.segment<group_size>(at).array() * other.segment<group_size>(at).array();
  return ranks.summed(sums);
}

// The columns have about unit length, so that one polynomial serves them all.
std::pair<Lanes, Lanes> bound_group(const Problem& problem, const Vector& columns,
                                    const Lanes& offsets, double tolerance, double allowance) {
  const double least = problem.certificate().least;
  const auto steps = static_cast<Index>(2 + 1 / std::sqrt(least));
  const auto precondition = problem.cycle().preconditioner(group_size);
  const UnitModel& model = problem.model;
  Vector x = Vector::Zero(columns.size());
  Vector residual = columns;
  for (Lanes before = Lanes::Constant(HUGE_VAL);;) {
    linalg::conjugate_gradients(model.matrix, residual, x,
                                {.most_steps = 2 * steps,
                                 .precondition = precondition,
                                 .is_done = [](double norm) { return norm < 1e-15; },
                                 .share = model.share});
    x.conservativeResize(model.rows() * group_size);
    model.subtract_product(model.matrix, columns.data(), {x.data()}, residual.data());
    x.conservativeResize(columns.size());
    Vector smoothed = residual;
    precondition(smoothed);
    const Lanes found =
        lane_products(columns, x, model.share) + lane_products(residual, x, model.share);
    const Lanes left = lane_products(residual, smoothed, model.share).max(0);
    const Lanes lower = found.max(0) / (1 + allowance);
    const Lanes upper = (found + (1 + allowance) * left / least) / (1 - 2 * allowance);
    const auto is_met = upper - lower <= tolerance * (upper + lower + 2 * offsets);
    if ((is_met || !(left < before / 2)).all() || model.share.must_finish()) return {lower, upper};
    before = left;
  }
}

}  // namespace

Bounds bounds_by_solving(const Problem& problem, const SparseMatrix& columns, const Vector& offsets,
                         double tolerance, double allowance) {
  const Stage stage("solving for the last variances");
  Bounds bounds{Vector(columns.cols()), Vector(columns.cols())};
  const auto groups = static_cast<int>((columns.cols() + group_size - 1) / group_size);
  GroupWorkers::for_each(
      problem.model, groups, GroupWorkers::threads_with_room(problem.model, 6),
      [&](int index, int /*worker*/) {
        const Index first = Index{index} * group_size;
        const Index last = std::min(first + group_size, columns.cols());
        Vector group = Vector::Zero(columns.rows() * group_size);
        Lanes squares = Lanes::Ones();
        Lanes scaled_offsets = Lanes::Zero();
        for (Index lane = 0; lane < last - first; ++lane) {
          const double norm =
              problem.model.share.norm(columns.rows() == 0 ? 0 : columns.col(first + lane).norm());
          if (norm == 0) continue;
          for_each_in_column(columns, first + lane, [&](Index node, double entry) {
            group[node * group_size + lane] = entry / norm;
          });
          squares[lane] = norm * norm;
          scaled_offsets[lane] = offsets[first + lane] / squares[lane];
        }
        const auto [lower, upper] =
            bound_group(problem, group, scaled_offsets, tolerance, allowance);
        bounds.lower.segment(first, last - first) = (lower * squares).head(last - first);
        bounds.upper.segment(first, last - first) = (upper * squares).head(last - first);
      });
  return bounds;
}

}  // namespace dualfield::sampled
