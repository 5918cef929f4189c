// Independent effects, chains and BYM2.

#include <cmath>
#include <numeric>

#include "dualfield/gaussian/effects.hpp"
#include "dualfield/gaussian/exact.hpp"
#include "dualfield/gaussian/intrinsic.hpp"
#include "gaussian/model/model_data.hpp"
#include "support/checks.hpp"
#include "support/compressed.hpp"

namespace dualfield {
namespace {

int checked_count(Index count, Index least, const char* effect) {
  if (count >= least && count < std::numeric_limits<int>::max()) return static_cast<int>(count);
  throw InvalidInput(
      text(effect, " has ", count, " values; it needs from ", least, " to under 2^31"));
}

GaussianModel diagonal_model(int count, double precision) {
  return gaussian::ModelData::from_rows({{count, {}}, {}}, Vector::Constant(count, precision))
      .model();
}

// Each window of nodes is a factor with the same weights.
GaussianModel chain_model(int count, std::span<const double> weights, double first_precision) {
  gaussian::FactorRows rows{{count, {}}, {}};
  std::vector<int> window = first_indices(count_of(weights));
  while (window.back() < count) {
    checkpoint(window[0]);
    rows.add(window, weights);
    for (int& node : window) ++node;
  }
  return gaussian::ModelData::from_rows(std::move(rows), first_precision * Vector::Unit(count, 0))
      .model();
}

// The sum, and then the slope.
GaussianModel walk_model(int count, int order, double sd, int constraints) {
  const std::vector<double> weights =
      order == 1 ? std::vector{-1 / sd, 1 / sd} : std::vector{1 / sd, -2 / sd, 1 / sd};
  const SparseMatrix rows = sum_by_columns(constraints, count, [&](int node, auto add) {
    add(0, 1);
    if (constraints == 2) add(1, node - (count - 1) / 2.0);
  });
  return chain_model(count, weights, 0).with_constraints(rows, Vector::Zero(constraints));
}

}  // namespace

Effect::Effect(const GaussianModel& prior) : model(prior), value_nodes(model.node_count()) {
  std::iota(value_nodes.begin(), value_nodes.end(), 0);
}

Effect::Effect(const GaussianModel& prior, std::vector<Index> nodes)
    : model(prior), value_nodes(std::move(nodes)) {}

Effect independent_effect(Index count, double sd) {
  check_positive(sd, "the sd");
  return diagonal_model(checked_count(count, 0, "the effect"), 1 / sd / sd);
}

Effect fixed_effects(Index count, double sd) {
  return sd == HUGE_VAL ? diagonal_model(checked_count(count, 0, "the effect"), 0)
                        : independent_effect(count, sd);
}

Effect ar1(Index count, const Ar1Options& options) {
  const auto [correlation, sd] = options;
  check_positive(sd, "the sd");
  if (!(std::abs(correlation) < 1))
    throw InvalidInput(text("the correlation is ", correlation, "; it must lie between -1 and 1"));
  const double innovation = sd * std::sqrt((1 - correlation) * (1 + correlation));
  return chain_model(checked_count(count, 1, "the autoregression"),
                     std::array{-correlation / innovation, 1 / innovation}, 1 / sd / sd);
}

Effect random_walk(Index count, const WalkOptions& options) {
  check_positive(options.sd, "the sd");
  if (options.order != 1 && options.order != 2)
    throw InvalidInput(text("the order is ", options.order, "; it must be 1 or 2"));
  const int size = checked_count(count, options.order + 1, "the walk");
  double sd = options.sd;
  if (options.scaled)
    sd /= std::exp(ExactSolver(walk_model(size, options.order, 1, options.order))
                       .variances()
                       .array()
                       .log()
                       .mean() /
                   2);
  return walk_model(size, options.order, sd, options.free_slope ? 1 : options.order);
}

// Given u, a value has the mean sd sqrt(mixing) u and the variance sd^2 (1 - mixing).
Effect bym2(const NeighbourGraph& graph, const Bym2Options& options) {
  const auto [sd, mixing] = options;
  check_positive(sd, "the sd");
  if (!(mixing >= 0 && mixing < 1))
    throw InvalidInput(text("the mixing is ", mixing, "; it must be from 0 to under 1"));
  const GaussianModel structured = intrinsic_model(graph, {.scaled = true});
  const gaussian::ModelData& data = gaussian::ModelData::of(structured);
  const int count = data.node_count();
  gaussian::FactorRows rows{{2 * count, {}}, {}};
  Vector diagonal = Vector::Zero(2 * Index{count});
  for (int node = 0; node < count; ++node) {
    checkpoint(node);
    rows.add(std::array{node, count + node},
             std::array{1 / (sd * std::sqrt(1 - mixing)), -std::sqrt(mixing / (1 - mixing))});
    for_each_in_column(*data.information, node, [&](int other, double entry) {
      if (other > node)
        rows.add(std::array{count + node, count + other},
                 std::array{std::sqrt(-entry), -std::sqrt(-entry)});
    });
    if (graph.neighbours[node].empty())
      diagonal[count + node] = data.information->coeff(node, node);
  }
  const SparseMatrix sums = structured.constraint_rows();
  const SparseMatrix shifted =
      sum_by_columns(sums.rows(), diagonal.size(), [&](int node, auto add) {
        if (node >= count) for_each_in_column(sums, node - count, add);
      });
  const GaussianModel both =
      gaussian::ModelData::from_rows(std::move(rows), std::move(diagonal)).model();
  return {both.with_constraints(shifted, Vector::Zero(sums.rows())),
          Effect(structured).value_nodes};
}

}  // namespace dualfield
