#pragma once

#include <memory>
#include <optional>

#include "dualfield/gaussian/model.hpp"
#include "gaussian/factors.hpp"

namespace dualfield::gaussian {

/// J = B'B + diag(diagonal), with a diagonal that is nowhere negative: what relaxation needs.
struct Split {
  std::shared_ptr<const FactorRows> rows;
  Vector diagonal;
};

struct ModelData {
  /// Exactly symmetric and compressed, with sorted columns and every diagonal entry stored.
  std::shared_ptr<const SparseMatrix> information;
  Vector potential;
  std::optional<Split> factors;
  std::optional<Lattice> lattice;

  static const ModelData& of(const GaussianModel& model) { return *model.data_; }

  /// The model with J = B'B + diag(diagonal) and h = 0.
  static ModelData from_rows(FactorRows rows, Vector diagonal);

  [[nodiscard]] int node_count() const { return static_cast<int>(potential.size()); }
};

/// The graph of a symmetric matrix.
graph::Adjacency adjacency_of(const SparseMatrix& information);

/// |h - Jx| / |h|, or |Jx| if h is zero.
double relative_residual(const ModelData& model, const Vector& mean);

}  // namespace dualfield::gaussian
