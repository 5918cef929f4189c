#pragma once

#include <functional>
#include <vector>

#include "spatial/prior/mesh_operator.hpp"
#include "spatial/prior/priors.hpp"

namespace dualfield::spatial {

/// A random field u = T x on a mesh, where x holds all unknowns. It adds T'QT to J.
class LatentField {
 public:
  using Weights = std::function<Sides(const Parameters&)>;

  /// `map` is T', with a column for each node. `stencils` has one entry for each side.
  LatentField(Mesh mesh, SparseMatrix map, const std::vector<Stencil>& stencils, Weights weights);
  LatentField(const LatentField&) = delete;
  LatentField& operator=(const LatentField&) = delete;
  ~LatentField() = default;

  [[nodiscard]] const Mesh& mesh() const { return mesh_; }
  [[nodiscard]] SparseMatrix information_pattern() const;

  /// Moves to new parameters, and adds T'QT to J.
  void add_information(const Parameters& parameters, SparseMatrix& information);

  /// Adds factors of Q, if the anisotropy lies along the axes.
  void add_factors(gaussian::FactorRows& rows, Vector& diagonal) const;

  /// Factors Q and returns log det Q. For an intrinsic prior it is that without one node, which
  /// puts a flat prior on the level. Throws NotPositiveDefinite.
  [[nodiscard]] double log_determinant();

  /// u'Qu.
  [[nodiscard]] double energy(const Vector& x) const;

  struct Derivatives {
    Vector gradient;  ///< Of the negative log likelihood.
    Matrix images;    ///< -Q^-1 dQ u at the mean, in a column for each slot.
  };

  /// For each of `slots`, given the posterior mean of x and its covariances on the pattern of J.
  /// Call log_determinant() first.
  [[nodiscard]] Derivatives derivatives(const std::vector<int>& slots, const Vector& mean,
                                        const SparseMatrix& covariances) const;

 private:
  struct Side {
    MeshOperator factor;
    SparseMatrix scaled;   // F C^-1/2.
    SparseMatrix columns;  // T' F C^-1/2.
  };

  [[nodiscard]] std::vector<Matrix> jacobians(const std::vector<int>& slots) const;
  [[nodiscard]] Terms expected_energies(const Side& side, const Side& other,
                                        const SparseMatrix& covariances) const;

  Mesh mesh_;
  SparseMatrix map_;
  Weights weights_;

  Vector masses_;
  std::vector<Side> sides_;
  Parameters parameters_ = Parameters::Zero();
};

}  // namespace dualfield::spatial
