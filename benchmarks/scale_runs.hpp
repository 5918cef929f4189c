#pragma once

#include <functional>
#include <string>

#include "dualfield/gaussian/estimate.hpp"
#include "monte_carlo_peer.hpp"

namespace dualfield::benchmarks {

/// A model by its recipe, so that each run can build it in a process of its own.
struct ScaleModel {
  enum class Kind {
    membrane,
    plate,
    siden,   ///< The Laplacian plus a diagonal from U(0.1, 0.2), as in Sidén et al. (2018).
    matern,  ///< The square of a membrane, with noisy values at 2% of the nodes.
  };
  Kind kind;
  Lattice lattice;
  double nugget = 0;

  [[nodiscard]] GaussianModel build() const;
  [[nodiscard]] std::string name() const;
};

struct ScaleRun {
  double seconds = 0;  ///< Without building the model.
  double bytes = 0;    ///< The peak of the process, the model included.
  GaussianResult result;

  /// The largest relative error of the midpoint of the bounds. Throws if a bound is violated.
  [[nodiscard]] double worst_error(const Vector& variances) const;
};

/// Runs in a child process. The result has its bounds, gap, iterations and tilings.
ScaleRun run_apart(const ScaleModel& model,
                   const std::function<GaussianResult(const GaussianModel&)>& work);

/// Both bounds are the Monte Carlo estimate.
ScaleRun run_apart(const ScaleModel& model, const MonteCarloSettings& settings);

/// Throws unless the method converges.
ScaleRun run_apart(const ScaleModel& model, GaussianMethod method, int threads = 0);

}  // namespace dualfield::benchmarks
