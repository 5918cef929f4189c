#include "mpi/team_front.hpp"

#include <cmath>

#include "mpi/communicator.hpp"
#include "mpi/scalapack.hpp"

namespace dualfield::mpi {
namespace {

constexpr int corner = 1;  // Fortran's first row and column.
constexpr double plus = 1;
constexpr double minus = -1;
constexpr double nothing = 0;

}  // namespace

TeamFront::TeamFront(const Team& team, int size, int own_count)
    : team_(&team), size_(size), own_(own_count) {}

std::array<int, 9> TeamFront::layout(int columns) const {
  return {1, team_->context,           size_, columns, CyclicAxis::block, CyclicAxis::block, 0,
          0, std::max(local_rows(), 1)};
}

std::optional<int> TeamFront::eliminate(Matrix& front) {
  log_determinant_ = 0;
  if (own_ == 0) return std::nullopt;
  const std::array<int, 9> whole = layout(size_);
  const int* const of = whole.data();
  double* const f = front.data();
  int status = 0;
  pdpotrf_("L", &own_, f, &corner, &corner, of, &status, 1);
  if (status != 0) return std::max(status - 1, 0);
  std::optional<int> not_finite;  // Some builds of LAPACK let NaN through.
  for (int column = local_columns(own_) - 1; column >= 0; --column) {
    const int variable = team_->columns.global(column);
    if (team_->rows.process_of(variable) != team_->rows.own) continue;
    const double pivot = front(team_->rows.local(variable), column);
    if (!std::isfinite(pivot)) not_finite = variable;
    log_determinant_ += 2 * std::log(pivot);
  }
  if (const int rest = size_ - own_, below = own_ + 1; rest > 0) {
    pdtrsm_("R", "L", "T", "N", &rest, &own_, &plus, f, &corner, &corner, of, f, &below, &corner,
            of);
    pdsyrk_("L", "N", &rest, &own_, &minus, f, &below, &corner, of, &plus, f, &below, &below, of);
    pdtrsm_("R", "L", "N", "N", &rest, &own_, &minus, f, &corner, &corner, of, f, &below, &corner,
            of);
  }
  pdtrtri_("L", "N", &own_, f, &corner, &corner, of, &status, 1, 1);
  panel_ = front.leftCols(panel_.cols());
  return not_finite;
}

// With Z the inverse on the separator and Q = -B A^-1, the rest is Z Q and A^-1 + Q'Z Q.
void TeamFront::extend_inverse(Matrix& front) const {
  if (own_ == 0) return;
  const std::array<int, 9> whole = layout(size_);
  const std::array<int, 9> of_panel = layout(own_);
  const int* const of = whole.data();
  double* const f = front.data();
  front.leftCols(panel_.cols()) = panel_;
  pdlauum_("L", &own_, f, &corner, &corner, of, 1);
  const int rest = size_ - own_;
  const int below = own_ + 1;
  if (rest == 0) return;
  pdsymm_("L", "L", &rest, &own_, &plus, f, &below, &below, of, panel_.data(), &below, &corner,
          of_panel.data(), &nothing, f, &below, &corner, of);
  pdgemm_("T", "N", &own_, &own_, &rest, &plus, panel_.data(), &below, &corner, of_panel.data(), f,
          &below, &corner, of, &plus, f, &corner, &corner, of);
}

TeamFront::Sides TeamFront::zero_sides(int count) const {
  return {Matrix::Zero(own_, count), Matrix::Zero(size_ - own_, count),
          Matrix(local_rows(), count)};
}

void TeamFront::add_up(Matrix& terms) const {
  combine_over(team_->communicator, std::span(terms.data(), terms.size()), MPI_SUM);
}

void TeamFront::forward(Sides& sides, bool is_noise) const {
  add_up(sides.own);
  if (is_noise) return;
  sides.by_rows.setZero();
  for (int column = 0; column < panel_.cols(); ++column) {
    const int variable = team_->columns.global(column);
    const int rows = local_rows() - team_->rows.count_below(variable);
    for (Index side = 0; side < sides.own.cols(); ++side)
      sides.by_rows.col(side).tail(rows) +=
          sides.own(variable, side) * panel_.col(column).tail(rows);
  }
  sides.own.setZero();
  for (int row = 0; row < panel_.rows(); ++row) {
    const int variable = team_->rows.global(row);
    (variable < own_ ? sides.own.row(variable) : sides.separator.row(variable - own_)) +=
        sides.by_rows.row(row);
  }
  add_up(sides.own);
}

void TeamFront::backward(Sides& sides) const {
  for (int row = 0; row < panel_.rows(); ++row) {
    const int variable = team_->rows.global(row);
    sides.by_rows.row(row) =
        variable < own_ ? sides.own.row(variable) : sides.separator.row(variable - own_);
  }
  sides.own.setZero();
  for (int column = 0; column < panel_.cols(); ++column) {
    const int variable = team_->columns.global(column);
    const int rows = local_rows() - team_->rows.count_below(variable);
    for (Index side = 0; side < sides.own.cols(); ++side)
      sides.own(variable, side) =
          panel_.col(column).tail(rows).dot(sides.by_rows.col(side).tail(rows));
  }
  add_up(sides.own);
}

}  // namespace dualfield::mpi
