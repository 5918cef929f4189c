#include "gaussian/tiled/problem.hpp"

#include <numeric>

#include "dualfield/errors.hpp"
#include "gaussian/model/definiteness.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"

#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled/layout/tilers.hpp"
#include "graph/lattice/lattice_guess.hpp"
#include "linalg/sparse_products.hpp"
#include "support/checks.hpp"
#include "support/messages.hpp"

namespace dualfield::tiled {

void check_options(const TiledOptions& options) {
  check_not_negative(options.variance_tolerance, "the variance tolerance");
  check_not_negative(options.tolerance, "the tolerance");
  check_not_negative(options.max_iterations, "the iteration limit");
  check_not_negative(options.time_limit, "the time limit");
  static_cast<void>(Resources{options.threads, options.memory_limit}.resolved());
  if (options.tile_width != 0 && options.tile_width < 4) {
    throw InvalidInput(
        text("the tile width is ", options.tile_width, "; it must be 0, or 4 or more"));
  }
}

Problem::Problem(const GaussianModel& of, TiledOptions settings)
    : model(of),
      information(*gaussian::ModelData::unconstrained(model).information),
      options(std::move(settings)) {
  gaussian::check_positive_diagonal(information);
  lattice =
      model.lattice() ? model.lattice() : graph::guess_lattice(linalg::adjacency_of(information));
  source = factor_source(gaussian::ModelData::unconstrained(model), lattice);

  if (lattice) tiler = lattice_tiler(information, *lattice, source.envelope, options.tile_width);
  if (!tiler) tiler = graph_tiler(information, source.envelope, options.tile_width);
  // The analysis of the tiles gives a better estimate. If even that cannot fit, this one serves.
  if (const std::string least = shortage(0); !least.empty()) {
    check_fits("the tiled method", tiled_bytes(tiler->sizes(), information));
    throw OutOfMemory(least);
  }
}

std::string Problem::shortage(double bytes) const {
  constexpr double bytes_per_node = 80;
  return memory_shortage("the tiled method",
                         bytes + bytes_per_node * static_cast<double>(information.cols()));
}

void Problem::check_memory(double bytes) const {
  if (const std::string cause = shortage(bytes); !cause.empty()) throw OutOfMemory(cause);
}

double Problem::factor_confined(const ConfinedModel& confined, TiledFactor& factor) const {
  check_memory(factor.bytes(TiledFactor::Use::variances));
  if (const auto failure = factor.factor(TiledFactor::Use::variances)) {
    const int node =
        failure->node >= 0 ? failure->node : confined.node_of(failure->coarse_variable);
    throw NotPositiveDefinite(
        text("J is not positive definite: it is indefinite, or singular to working precision, at ",
             node_name(node), ". A singular J needs a nugget or observations"),
        node);
  }
  const std::vector<double> variances = factor.invert_coarse();
  const double trace = scaled_trace(confined, variances);
  if (!(gaussian::rounding_allowance(trace, 0) < 1)) {
    const auto worst =
        std::ranges::max(first_indices(count_of(variances)), {}, [&](int coarse_variable) {
          return variances[coarse_variable] * confined.coarse_scales[coarse_variable];
        });
    gaussian::refuse_singular(confined.node_of(worst));
  }
  return trace;
}

double scaled_trace(const TileModel& model, std::span<const double> coarse_variances) {
  return std::inner_product(
      coarse_variances.begin(), coarse_variances.end(), model.coarse_scales.begin(), 0.0,
      std::plus<>(), [](double variance, double scale) { return std::abs(variance) * scale; });
}

}  // namespace dualfield::tiled
