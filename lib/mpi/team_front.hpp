#pragma once

#include <array>
#include <optional>

#include "dualfield/matrices.hpp"
#include "mpi/teams.hpp"

namespace dualfield::mpi {

/// A front that a team holds in ScaLAPACK's layout, of which the lower triangle counts:
///
///     [ A     ]   its own variables, with A = L L'
///     [ B   C ]   its separator.
///
/// It keeps P = [L^-1; -B A^-1], so that a solve is two products in place of many small messages.
/// Calls that take part in the team's arithmetic allocate nothing, and so cannot throw.
class TeamFront {
 public:
  TeamFront(const Team& team, int size, int own_count);

  [[nodiscard]] const Team& team() const { return *team_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] int own_count() const { return own_; }
  /// This rank's memory for the front, and for P.
  [[nodiscard]] double front_bytes() const { return 8.0 * local_rows() * local_columns(size_); }
  [[nodiscard]] double panel_bytes() const { return 8.0 * local_rows() * local_columns(own_); }

  /// This rank's entries of a front of zeros.
  [[nodiscard]] Matrix blank() const { return Matrix::Zero(local_rows(), local_columns(size_)); }
  void allocate_panel() { panel_.resize(local_rows(), local_columns(own_)); }

  /// Leaves the Schur complement in C. Returns a variable whose pivot this rank knows to be bad.
  std::optional<int> eliminate(Matrix& front);
  /// This rank's part of that of A.
  [[nodiscard]] double log_determinant() const { return log_determinant_; }
  /// Given the inverse in C, fills in the rest of it.
  void extend_inverse(Matrix& front) const;

  /// Right sides, with a row for each variable. The separator's are the sum of the ranks' on the
  /// way up, and the same on all on the way down.
  struct Sides {
    Matrix own;
    Matrix separator;
    Matrix by_rows;
  };
  [[nodiscard]] Sides zero_sides(int count) const;
  /// From the ranks' terms of b to L^-1 b, or only to their sum if that is noise.
  void forward(Sides& sides, bool is_noise) const;
  void backward(Sides& sides) const;

 private:
  [[nodiscard]] int local_rows() const { return team_->rows.count_below(size_); }
  [[nodiscard]] int local_columns(int count) const { return team_->columns.count_below(count); }
  [[nodiscard]] std::array<int, 9> layout(int columns) const;
  void add_up(Matrix& terms) const;

  const Team* team_;
  int size_;
  int own_;
  Matrix panel_;
  double log_determinant_ = 0;
};

}  // namespace dualfield::mpi
