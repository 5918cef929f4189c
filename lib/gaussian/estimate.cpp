#include "dualfield/gaussian/estimate.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/automatic.hpp"
#include "gaussian/exact/exact_posterior.hpp"
#include "support/context.hpp"

namespace dualfield {

GaussianResult estimate(const GaussianModel& model, const EstimateOptions& options) {
  switch (options.method) {
    case GaussianMethod::automatic:
      return gaussian::estimate_automatically(model, options);
    case GaussianMethod::exact: {
      const Context context = Context::of(options.exact);
      gaussian::ExactPosterior posterior(model);
      return gaussian::estimate_exactly(posterior, model, "the exact method was asked for");
    }
    case GaussianMethod::tiled:
      return TiledSolver(model, options.tiled).solve();
    case GaussianMethod::relaxation:
      return RelaxationSolver(model, options.relaxation).solve();
    case GaussianMethod::multiscale: {
      RelaxationOptions in_levels = options.relaxation;
      if (!in_levels.multiscale) in_levels.multiscale.emplace();
      return RelaxationSolver(model, in_levels).solve();
    }
  }
  throw InvalidInput("the method is not one of GaussianMethod's values");
}

}  // namespace dualfield
