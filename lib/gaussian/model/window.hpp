#pragma once

#include "dualfield/matrices.hpp"
#include "ranks/share.hpp"

namespace dualfield::gaussian {

/// A symmetric matrix shared out anew, so that each rank owns whole tiles. What the ranks keep from
/// one tiling to the next stays at home, and is seen through this. All calls are collective.
///
/// In one process nothing moves, and nothing is copied.
class Window {
 public:
  /// Every node stays at home. The matrix must outlive this.
  Window(const SparseMatrix& matrix, const Share& home);
  /// With a rank for each own node and ghost at home, and any ghosts wanted beside the neighbours.
  Window(const SparseMatrix& matrix, const Share& home, std::span<const int> destinations,
         std::vector<Address> ghosts = {});

  [[nodiscard]] const SparseMatrix& matrix() const { return *matrix_; }
  [[nodiscard]] const std::shared_ptr<const SparseMatrix>& shared_matrix() const { return matrix_; }
  [[nodiscard]] const Share& share() const { return share_; }
  [[nodiscard]] int own_count() const { return static_cast<int>(matrix_->cols()); }
  [[nodiscard]] bool moves() const { return route_.has_value(); }
  /// If it moves: from the own nodes at home to those here.
  [[nodiscard]] const Route& route() const { return *route_; }
  /// What it holds beside the matrix at home.
  [[nodiscard]] double bytes() const;

  /// Calls visit(row, entry) in the order of the rows' names, which does not depend on the ranks.
  template <class Visit>
  void for_each_by_name(int column, Visit visit) const {
    const int* const rows = matrix_->innerIndexPtr();
    const int end = matrix_->outerIndexPtr()[column + 1];
    int own = matrix_->outerIndexPtr()[column];
    int own_end = end;
    while (rows[own_end - 1] >= own_count()) --own_end;  // The diagonal is stored.
    for (int ghost = own_end; own < own_end || ghost < end;) {
      const bool is_own =
          ghost == end || (own < own_end && share_.name(rows[own]) < share_.name(rows[ghost]));
      const int at = is_own ? own++ : ghost++;
      visit(rows[at], matrix_->valuePtr()[at]);
    }
  }

  /// Values on the own nodes here, from those at home. It may refer to them.
  template <class Values>
  [[nodiscard]] std::shared_ptr<const Values> seen(const Values& at_home) const {
    if (!moves()) return {std::shared_ptr<void>(), &at_home};
    return std::make_shared<Values>(fetched(at_home));
  }
  /// The same with the ghosts, for weights where an empty vector stands for ones.
  [[nodiscard]] std::shared_ptr<const Vector> weights(const Vector& at_home) const;

  /// Calls change(values here), and sends them home.
  template <class Values, class Change>
  void change(Values& at_home, Change change) const {
    if (!moves()) return change(at_home);
    Values here = fetched(at_home);
    change(here);
    route_->send_back(here.data(), at_home.data());
  }

 private:
  template <class Values>
  [[nodiscard]] Values fetched(const Values& at_home) const {
    Values here(own_count());
    route_->fetch(at_home.data(), here.data());
    return here;
  }
  void fetch_columns(const SparseMatrix& at_home, const Share& home, int own_count);

  Share share_;
  std::optional<Route> route_;
  std::shared_ptr<const SparseMatrix> matrix_;
};

/// Marks the own nodes and ghosts that have so many neighbours that no tile could hold them.
std::vector<char> find_hubs(const SparseMatrix& matrix, const Share& share);

/// Sorts the entries of each column of a compressed matrix.
void sort_columns(SparseMatrix& matrix);

/// The symmetric matrix whose node i is node order[i] of this one.
SparseMatrix renumbered(const SparseMatrix& symmetric, std::span<const int> order);

}  // namespace dualfield::gaussian
