#pragma once

#include <span>

#include "gaussian/thin/clique_layout.hpp"

namespace dualfield::gaussian {

/// The Cholesky factor of a ThinModel, with L^-1 h beside it. Nodes are the tree's own.
class ThinFactor {
 public:
  ThinFactor(const CliqueLayout& layout, const double* storage)
      : layout_(&layout), storage_(storage) {}

  /// A clique's columns of L. The row after the clique's last node holds L^-1 h.
  [[nodiscard]] linalg::Panel panel(int clique) const;

  struct Totals {
    double dual_value = 0;  ///< h' J^-1 h / 2
    double log_determinant = 0;
  };
  [[nodiscard]] Totals totals() const;

  void mean(std::span<double> values) const;
  /// By selected inversion.
  void variances(std::span<double> values) const;

  /// Overwrite b with L^-1 b, and with L^-T b.
  void solve_forward(std::span<double> values) const;
  void solve_backward(std::span<double> values) const;

  /// Overwrites b with J^-1 b.
  void solve(std::span<double> values) const {
    solve_forward(values);
    solve_backward(values);
  }

  /// Overwrite x with L' x, and with L x.
  void multiply_transposed(std::span<double> values) const;
  void multiply(std::span<double> values) const;

  /// The diagonal of J.
  void diagonal(std::span<double> values) const;

 private:
  template <class Visit>
  void forwards(Visit visit) const;
  template <class Visit>
  void backwards(Visit visit) const;

  const CliqueLayout* layout_;
  const double* storage_;
};

}  // namespace dualfield::gaussian
