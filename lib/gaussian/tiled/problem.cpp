#include "gaussian/tiled/problem.hpp"

#include <numeric>

#include "dualfield/errors.hpp"
#include "gaussian/model/factorization.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"

#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled/layout/tilers.hpp"
#include "graph/lattice/lattice_guess.hpp"
#include "support/checks.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::tiled {

void check_options(const TiledOptions& options) {
  check_not_negative(options.variance_tolerance, "the variance tolerance");
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.max_iterations, "the iteration limit");
  check_not_negative(options.time_limit, "the time limit");
  check_not_negative(options.memory_limit, "the memory limit");
  resolve_threads(options.threads);
  if (options.tile_width != 0 && options.tile_width < 4) {
    throw InvalidInput(
        text("the tile width is ", options.tile_width, "; it must be 0, or 4 or more"));
  }
}

Problem::Problem(const GaussianModel& of, TiledOptions settings)
    : model(of),
      information(*gaussian::ModelData::unconstrained(model).information),
      options(std::move(settings)),
      threads(resolve_threads(options.threads)) {
  gaussian::check_positive_diagonal(information);
  lattice =
      model.lattice() ? model.lattice() : graph::guess_lattice(gaussian::adjacency_of(information));
  source = factor_source(gaussian::ModelData::unconstrained(model), lattice);

  if (lattice)
    tiler = lattice_tiler(information, *lattice, source.envelope, options.tile_width, threads);
  if (!tiler) tiler = graph_tiler(information, source.envelope, options.tile_width, threads);
  // The analysis of the tiles gives a better estimate. If even that cannot fit, this one serves.
  try {
    check_memory(0);
  } catch (const OutOfMemory&) {
    check_fits("the tiled method", tiled_bytes(tiler->sizes(), information), options.memory_limit);
    throw;
  }
}

void Problem::check_memory(double bytes) const {
  constexpr double bytes_per_node = 80;
  check_fits("the tiled method", bytes + bytes_per_node * static_cast<double>(information.cols()),
             options.memory_limit);
}

double Problem::factor_confined(const ConfinedModel& confined, TiledFactor& factor) const {
  check_memory(factor.bytes(TiledFactor::Use::variances));
  if (const auto failure = factor.factor(TiledFactor::Use::variances)) {
    const int node = failure->node >= 0 ? failure->node : confined.node_of(failure->summary);
    throw NotPositiveDefinite(
        text("J is not positive definite: it is indefinite, or singular to working precision, at ",
             node_name(node), ". A singular J needs a nugget or observations"),
        node);
  }
  const std::vector<double> variances = factor.invert_summaries();
  const double trace = scaled_trace(confined, variances);
  if (!(gaussian::rounding_allowance(trace, 0) < 1)) {
    const auto worst = std::ranges::max(first_indices(count_of(variances)), {}, [&](int summary) {
      return variances[summary] * confined.summary_scales[summary];
    });
    gaussian::refuse_singular(confined.node_of(worst));
  }
  return trace;
}

double scaled_trace(const TileModel& model, std::span<const double> summary_variances) {
  return std::inner_product(
      summary_variances.begin(), summary_variances.end(), model.summary_scales.begin(), 0.0,
      std::plus<>(), [](double variance, double scale) { return std::abs(variance) * scale; });
}

}  // namespace dualfield::tiled
