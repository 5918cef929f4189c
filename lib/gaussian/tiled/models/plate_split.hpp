#pragma once

#include <optional>

#include "gaussian/model/factors.hpp"
#include "graph/lattice/grid.hpp"
#include "ranks/share.hpp"

namespace dualfield::tiled {

/// Other factors for the same J, where the model squares a lattice's Laplacian.
///
/// Factors w_v ((L + k) x)_v leave every harmonic function free inside a tile, which ruins the
/// upper bound. But L = sum of a_i L_i over the axes, and the L_i = D_i' D_i commute. So
///
///     (L + k)^2 = sum a_i^2 L_i^2 + 2 sum_{i<j} a_i a_j (D_i D_j)'(D_i D_j) + 2 k L + k^2,
///
/// whose terms leave only planes free. They take the least w_v, and the old factors keep the rest.
class PlateSplit {
 public:
  /// Empty unless every node has such a factor, with the same a_i > 0 and k >= 0 up to rounding.
  static std::optional<PlateSplit> find(const gaussian::FactorRows& rows, const Lattice& lattice,
                                        const Share& share);

  [[nodiscard]] bool replaces(int edge) const { return replaced_[edge]; }

  /// Appends the new rows whose lowest node is the given one.
  void rows_from(int node, gaussian::FactorRows& rows) const;

 private:
  PlateSplit(const Lattice& lattice, const Share& share) : grid_(lattice), share_(share) {}

  // These know nodes by their names.
  struct Star;
  struct Match {
    int centre = -1;
    double weight = 0;
  };
  [[nodiscard]] Star star(int centre, double weight, const std::array<double, 3>& axes,
                          double shift) const;
  [[nodiscard]] std::optional<int> centre_of(std::span<const int> scope) const;
  void learn_operator(int centre, std::span<const int> scope, std::span<const double> values);
  void agree_on_operator(const gaussian::FactorRows& rows);
  [[nodiscard]] Match match(std::span<const int> scope, std::span<const double> values) const;
  void add_row(std::span<const int> names, std::span<const double> values,
               gaussian::FactorRows& rows) const;
  void add_stars(int node, int centre, gaussian::FactorRows& rows) const;

  graph::Grid grid_;
  Share share_;
  std::array<double, 3> axes_{};  // The a_i.
  double shift_ = 0;              // k.
  std::vector<double> weights_;   // |w_v|.
  double least_weight_ = 0;
  std::vector<bool> replaced_;
};

}  // namespace dualfield::tiled
