#include "gaussian/tiled/problem.hpp"

#include <numeric>

#include "dualfield/errors.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/rounding.hpp"
#include "gaussian/tiled/costs.hpp"
#include "gaussian/tiled/layout/tilers.hpp"
#include "graph/lattice/lattice_guess.hpp"
#include "linalg/sparse_products.hpp"
#include "support/checks.hpp"
#include "support/messages.hpp"

namespace dualfield::tiled {

namespace {

constexpr const char* tiled_job = "the tiled method";

}  // namespace

Problem::Problem(const GaussianModel& of, TiledOptions settings)
    : model(of),
      share(gaussian::ModelData::of(model).share),
      information(*gaussian::ModelData::unconstrained(model).information),
      options(std::move(settings)) {
  gaussian::check_positive_diagonal(information, share);
  lattice = model.lattice() ? model.lattice()
                            : graph::guess_lattice(linalg::adjacency_of(information), share);
  source = factor_source(gaussian::ModelData::unconstrained(model), lattice);

  if (lattice)
    tiler = lattice_tiler(information, *lattice, source.envelope, options.tile_width, share);
  if (!tiler) tiler = graph_tiler(information, source.envelope, options.tile_width, share);
}

RelaxedModel Problem::relaxed(const Layout& layout) const {
  if (!layout.window.moves()) return {source, layout};
  return {cut_factors_in(layout, source, share, static_cast<int>(information.cols())), layout};
}

// A run has about 80 bytes for each node, and most are in use by the time a factor is weighed.
std::optional<OutOfMemory> Problem::shortage(double bytes, double held) const {
  const auto nodes = static_cast<double>(information.cols());
  if (share.are_several())
    held += 12 * static_cast<double>(information.nonZeros()) + 24 * nodes;  // A window.
  return share.agreed(memory_shortage(tiled_job, bytes + 24 * nodes, held + 56 * nodes));
}

std::optional<OutOfMemory> Problem::shortage(const TiledFactor& factor,
                                             TiledFactor::Use use) const {
  return shortage(factor.bytes(use), factor.held_bytes());
}

// The memory stays in use while the next tiling is laid out, so it needs room to spare.
void Problem::make_room(TiledFactor& factor, TileMemory& memory) const {
  const double bytes = factor.bytes(TiledFactor::Use::variances);
  // The more ranks there are, the more of each one's room goes to the fronts that they share.
  const double kept = factor.keepable_bytes() * std::min(1.0, 2.0 / share.rank_count());
  if (!shortage(2 * bytes + 3 * kept, factor.held_bytes()))
    return factor.keep_columns_in(memory, kept);
  memory = {};
  if (const auto cause = shortage(bytes, factor.held_bytes())) throw OutOfMemory(*cause);
}

OutOfMemory Problem::predicted_refusal() const {
  return memory_refusal(tiled_job, tiled_bytes(tiler->sizes(), information));
}

OutOfMemory Problem::refusal(bool with_mean, std::optional<double> first_pass_bytes) const {
  // It stands for a run's vectors, which are in use while a later tiling is laid out.
  const Matrix vectors = Matrix::Ones(information.cols(), 5);
  const auto nodes = static_cast<double>(vectors.rows());
  OutOfMemory greatest =
      memory_refusal(tiled_job, first_pass_bytes.value_or(0) + 24 * nodes, 56 * nodes);
  KnownOrders orders;
  const auto weigh = [&](const TileModel& tiles, const Layout& layout, TiledFactor::Use use) {
    const TiledFactor factor(tiles, layout.tiling, orders);
    const double to_come = use == TiledFactor::Use::solving ? 0 : 20;
    const OutOfMemory need = memory_refusal(tiled_job, factor.bytes(use) + to_come * nodes,
                                            factor.held_bytes() + (80 - to_come) * nodes);
    if (needs_more(need, greatest)) greatest = need;
  };
  const std::vector<char> all(information.cols(), 1);
  if (with_mean) {
    const std::unique_ptr<Layout> layout = tiler->layout_for_mean();
    weigh(relaxed(*layout), *layout, TiledFactor::Use::solving);
    orders.clear();  // As in a run, the bounds start afresh.
  }
  const int shifts = tiler->sizes().on_lattice ? tiler->shift_count() : 1;
  for (int shift = 0; !first_pass_bytes && shift < shifts; ++shift) {
    const std::unique_ptr<Layout> layout = tiler->layout(shift, all);
    weigh(ConfinedModel(*layout), *layout, TiledFactor::Use::variances);
    weigh(relaxed(*layout), *layout, TiledFactor::Use::variances);
  }
  return greatest;
}

void refuse_ill_conditioned(Index name) {
  throw NotPositiveDefinite(
      text("J is not positive definite, or is too ill-conditioned for tiles, at ", node_name(name),
           ". The exact method (--method exact) tells which"),
      name);
}

double Problem::factor_confined(const ConfinedModel& confined, const Layout& layout,
                                TiledFactor& factor) const {
  if (const auto failure = factor.factor(TiledFactor::Use::variances)) {
    if (failure->node >= 0) refuse_ill_conditioned(layout.window.share().name(failure->node));
    if (failure->coarse_variable >= 0)
      refuse_ill_conditioned(confined.node_of(failure->coarse_variable));
    share.await_failure();
  }
  const std::vector<double> variances = factor.invert_coarse();
  const double trace = scaled_trace(confined, variances);
  if (!(gaussian::rounding_allowance(trace, 0) < 1)) {
    const auto term = [&](int variable) {
      return variances[variable] * confined.coarse_scales[variable];
    };
    const int worst =
        variances.empty() ? -1 : std::ranges::max(first_indices(count_of(variances)), {}, term);
    refuse_ill_conditioned(worst < 0 ? share.label_of_most(-HUGE_VAL, -1)
                                     : share.label_of_most(term(worst), confined.node_of(worst)));
  }
  return trace;
}

double scaled_trace(const TileModel& model, std::span<const double> coarse_variances) {
  return model.coarse_share.sum(std::inner_product(
      coarse_variances.begin(), coarse_variances.end(), model.coarse_scales.begin(), 0.0,
      std::plus<>(), [](double variance, double scale) { return std::abs(variance) * scale; }));
}

}  // namespace dualfield::tiled
