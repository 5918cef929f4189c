#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

#include "dualfield/export.hpp"
#include "dualfield/graph/lattice.hpp"
#include "dualfield/matrices.hpp"

namespace dualfield {

namespace gaussian {
struct ModelData;
}

/// A symmetric positive semidefinite term of J on a few distinct nodes.
struct CliqueFactor {
  std::vector<Index> nodes;
  Matrix information;  ///< With a row and a column for each of `nodes`, in their order.
};

/// A Gaussian distribution in information form: p(x) is proportional to exp(-x'Jx/2 + h'x), so the
/// mean is J^-1 h and the covariance is J^-1. J is the precision matrix of a Gaussian Markov random
/// field (GMRF), which many texts call Q.
///
/// A model never changes, and copies share their data. h is zero until with_potential() or
/// with_observations() sets it. Every call throws InvalidInput for an argument that is mis-sized,
/// not finite or out of range. Whether J is definite only shows when a solver works on it.
/// Building one is linear in the entries of J, and in the squared sizes of any factors.
class DUALFIELD_EXPORT GaussianModel {
 public:
  /// J with both triangles, symmetric to within 1e-12 of sqrt(J_ii J_jj). Relaxation can split
  /// such a model only if J is walk-summable, as a diagonally dominant J is.
  static GaussianModel from_information(const SparseMatrix& information);

  /// J = B'B. Each row of B is one factor, so relaxation can split any such model.
  static GaussianModel from_factors(const SparseMatrix& factors);

  /// J is the sum of the factors, each padded with zeros.
  static GaussianModel from_cliques(Index node_count, const std::vector<CliqueFactor>& factors);

  /// J = L + nugget I, where L is the lattice's graph Laplacian. It penalizes slope.
  static GaussianModel thin_membrane(const Lattice& lattice, double nugget);

  /// J = (D^-1 L)'(D^-1 L) + nugget I, where D holds the degrees. It penalizes curvature: the
  /// difference between each node and the average of its neighbours.
  static GaussianModel thin_plate(const Lattice& lattice, double nugget);

  /// This model with h replaced.
  [[nodiscard]] GaussianModel with_potential(const VectorView& potential) const;

  /// This model with h drawn from a standard normal. A seed gives the same h on every system.
  [[nodiscard]] GaussianModel with_random_potential(std::uint64_t seed) const;

  /// This model given values[i] = x[i] + noise of variance 1 / precisions[i]. That adds
  /// precisions[i] to J_ii, and precisions[i] values[i] to h_i. A precision of 0 marks a node that
  /// was not observed, whose value is ignored and may be NaN.
  [[nodiscard]] GaussianModel with_observations(const VectorView& values,
                                                const VectorView& precisions) const;

  /// This model given values = Z x + noise, for a design matrix Z with a column for each node.
  /// Values and precisions are as above, with one for each row. The rows join the model's factors,
  /// if it has any.
  [[nodiscard]] GaussianModel with_observations(const SparseMatrix& design,
                                                const VectorView& values,
                                                const VectorView& precisions) const;

  /// This model given A x = e, besides any earlier constraints. J then need only be semidefinite,
  /// and definite where A x = 0. Rows may be redundant. The exact method takes any number, each at
  /// about the cost of a node next to those in its row. The other methods take up to 32.
  [[nodiscard]] GaussianModel with_constraints(const SparseMatrix& rows,
                                               const VectorView& values) const;

  /// This model with its nodes placed on a lattice, which allows strips and a faster ordering.
  [[nodiscard]] GaussianModel with_lattice(const Lattice& lattice) const;

  /// The number n of variables, and their lattice if one was given.
  [[nodiscard]] Index node_count() const noexcept;
  [[nodiscard]] const std::optional<Lattice>& lattice() const noexcept;

  /// J with both triangles, and h. They are valid while this model or a copy of it lives.
  [[nodiscard]] SparseView information() const;
  [[nodiscard]] const Vector& potential() const noexcept;

  /// A matrix B with J = B'B, unless the model is a bare J.
  [[nodiscard]] std::optional<SparseMatrix> factors() const {
    const std::optional<detail::CompressedColumns> columns = factor_columns();
    if (!columns) return std::nullopt;
    return detail::to_sparse(*columns);
  }

  /// A and e, with each row scaled to unit length. Without constraints they have no rows.
  [[nodiscard]] SparseMatrix constraint_rows() const {
    return detail::to_sparse(constraint_columns());
  }
  [[nodiscard]] Vector constraint_values() const;

  // Copying is cheap, and leaves no moved-from model to misuse.
  GaussianModel(const GaussianModel&) = default;
  GaussianModel& operator=(const GaussianModel&) = default;
  ~GaussianModel() = default;

 private:
  friend struct gaussian::ModelData;
  explicit GaussianModel(gaussian::ModelData data);
  [[nodiscard]] std::optional<detail::CompressedColumns> factor_columns() const;
  [[nodiscard]] detail::CompressedColumns constraint_columns() const;

  std::shared_ptr<const gaussian::ModelData> data_;
};

}  // namespace dualfield
