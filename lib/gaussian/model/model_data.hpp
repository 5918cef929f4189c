#pragma once

#include <memory>
#include <optional>

#include "dualfield/gaussian/model.hpp"
#include "gaussian/model/factors.hpp"
#include "ranks/share.hpp"

namespace dualfield::gaussian {

/// J = B'B + diag(diagonal), with a diagonal that is nowhere negative: what relaxation needs.
struct Split {
  std::shared_ptr<const FactorRows> rows;
  Vector diagonal;
  /// False if the rows were computed, so that B'B holds no more digits than J does.
  bool is_given = true;

  static Split of(FactorRows rows, Vector diagonal) {
    return {std::make_shared<FactorRows>(std::move(rows)), std::move(diagonal)};
  }
};

/// B' for a split, with a column for each row and then for each positive entry of the diagonal.
SparseMatrix factor_columns(const Split& split);

/// Adds each column of a matrix as a row of B, or to the diagonal if it has one entry. Throws
/// InvalidInput for one so long that J would be too large.
void add_factors(const SparseMatrix& columns, FactorRows& rows, Vector& diagonal);

/// That check, for the row of some number.
void check_factor_length(Index row, Index length);

/// A x = e, with one or more rows of unit length that store no zeros.
struct LinearConstraints {
  SparseMatrix rows;
  Vector values;
};

/// Among several ranks, each has the part that its Share describes: its own nodes' columns of J and
/// of the constraints, their entries of h, and every factor that touches them.
struct ModelData {
  /// Exactly symmetric and compressed, with sorted columns and every diagonal entry stored.
  std::shared_ptr<const SparseMatrix> information;
  Vector potential;
  std::optional<Split> factors;
  std::optional<Lattice> lattice;
  std::shared_ptr<const LinearConstraints> constraints{};

  Share share{};
  /// The names of a few nodes whose columns are too long for one rank. Those hold only the entries
  /// among such nodes. The others stand in their rows, and a Border must take them out.
  std::vector<int> spread_nodes{};

  static const ModelData& of(const GaussianModel& model) { return *model.data_; }
  [[nodiscard]] GaussianModel model() && { return GaussianModel(std::move(*this)); }

  /// For methods that cannot honour constraints. Throws InvalidInput if the model has any.
  static const ModelData& unconstrained(const GaussianModel& model);

  /// The model with that J, and h = 0.
  static ModelData from_split(Split split);
  static ModelData from_rows(FactorRows rows, Vector diagonal) {
    return from_split(Split::of(std::move(rows), std::move(diagonal)));
  }

  [[nodiscard]] bool is_spread(int node) const {
    return std::ranges::binary_search(spread_nodes, share.name(node));
  }

  /// Those of this rank.
  [[nodiscard]] int node_count() const { return static_cast<int>(potential.size()); }
};

/// The entries in each own column of J, wherever they are held.
std::vector<int> column_lengths(const ModelData& model);

/// h - Jx.
Vector residual_of(const ModelData& model, const Vector& mean);

/// |diag(J) A'e|: about the size of the forces that take x from 0 to A x = e.
double constraint_forces(const ModelData& model);

/// |residual| / |h|, where those forces count as part of h, or |residual| if both are zero.
double relative_to_potential(const ModelData& model, const Vector& residual);

inline double relative_residual(const ModelData& model, const Vector& mean) {
  return relative_to_potential(model, residual_of(model, mean));
}

}  // namespace dualfield::gaussian
