#pragma once

#include <cstdint>
#include <string>

#include "dualfield/gaussian/result.hpp"
#include "gaussian/model/model_data.hpp"

namespace dualfield::gaussian {

class ExactQueries;

/// A Gaussian model under any method: analyse a pattern once, then refactor and ask. analyse() in
/// gaussian/analyse.hpp makes one. Calls run in the current Context.
///
/// A model's lattice and factors may cover only its first nodes. The few that follow are then fixed
/// effects or a coarse field, which touch many of those.
class Posterior {
 public:
  virtual ~Posterior() = default;

  /// Takes a model on the analysed pattern. Throws NotPositiveDefinite, NoValidSplit or
  /// OutOfMemory. The calls below need it to have succeeded.
  virtual void refactor(const GaussianModel& model) = 0;

  /// Overwrites each column h with J^-1 h. False if an iteration stopped short.
  virtual bool solve(Eigen::Ref<Matrix> potentials) = 0;

  /// The model's mean, and every variance or bounds on it.
  virtual GaussianResult estimate() = 0;

  /// Null unless the method is exact.
  [[nodiscard]] virtual const ExactQueries* exact() const { return nullptr; }
};

/// What takes a factor of the whole of J.
class ExactQueries {
 public:
  virtual ~ExactQueries() = default;

  /// These two are known from the analysis: the cost of refactor(), and the least memory limit
  /// under which that and the covariances can be had.
  [[nodiscard]] virtual double operations() const = 0;
  [[nodiscard]] virtual double least_bytes() const = 0;

  /// It comes with the factorization, at no further cost.
  [[nodiscard]] virtual Vector mean() const = 0;

  [[nodiscard]] virtual double log_determinant() const = 0;
  /// J^-1 on the analysed pattern.
  [[nodiscard]] virtual SparseMatrix covariances() const = 0;
  /// Posterior::estimate() without a second pass over the factor.
  [[nodiscard]] virtual GaussianResult estimate_from(const SparseMatrix& covariances) const = 0;
  /// Draws from the distribution, less its mean.
  [[nodiscard]] virtual Matrix deviations(int count, std::uint64_t seed) const = 0;
};

}  // namespace dualfield::gaussian
