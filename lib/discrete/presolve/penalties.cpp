#include "discrete/presolve/penalties.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>
#include <utility>

#include "discrete/constraints/hard_constraints.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

// A loss is how far an entry lies below its table's maximum. Penalties start above a stretch of so
// many powers of two that no loss falls in.
constexpr int least_empty_octaves = 6;
constexpr int most_thresholds = 3;
constexpr int conflicts_to_avoid_penalties = 10'000;

// From the lowest, which forbids the most.
std::vector<double> penalty_thresholds(const FactorGraph& factors) {
  constexpr int least_octave = -1075;
  std::bitset<2100> has_loss;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    table_checkpoint(factor, factors.stored(factor).size());
    const double high = std::ranges::max(factors.stored(factor));
    for (double before = high; const double value : factors.stored(factor)) {
      if (value == std::exchange(before, value)) continue;
      if (value < high && value > forbidden) has_loss.set(std::ilogb(high - value) - least_octave);
    }
  }
  std::vector<double> thresholds;
  for (int octave = 0, last = -1; octave < count_of(has_loss); ++octave) {
    if (!has_loss[octave]) continue;
    if (last >= 0 && octave - last > least_empty_octaves)
      thresholds.push_back(std::ldexp(1.0, octave + least_octave));
    last = octave;
  }
  return thresholds;
}

bool outweighs_lesser_losses(const FactorGraph& factors, double threshold) {
  double lesser_losses = 0;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const double high = std::ranges::max(factors.stored(factor));
    double largest = 0;
    for (const double value : factors.stored(factor)) {
      if (high - value < threshold) largest = std::max(largest, high - value);
    }
    lesser_losses += largest;
  }
  return 2 * lesser_losses < threshold;
}

WithoutPenalties forbidding(const FactorGraph& factors, double maxima, double threshold) {
  WithoutPenalties without{factors, maxima - threshold};
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const auto table = factors.stored(factor);
    const double high = std::ranges::max(table);
    std::ranges::replace_copy_if(
        table, without.factors.data(factor),
        [&](double value) { return !(high - value < threshold); }, forbidden);
  }
  return without;
}

Decoding feasible_assignment(const FactorGraph& factors) {
  Decoding decoding = decode_greedily(factors);
  if (decoding.outcome != Decoding::Outcome::gave_up) return decoding;
  return HardConstraints(factors, Assignment(factors.variable_count(), 0))
      .solve(conflicts_to_avoid_penalties);
}

}  // namespace

std::optional<WithoutPenalties> without_penalties(const FactorGraph& factors, double maxima) {
  int attempts = 0;
  for (const double threshold : penalty_thresholds(factors)) {
    if (!outweighs_lesser_losses(factors, threshold)) continue;
    WithoutPenalties without = forbidding(factors, maxima, threshold);
    Decoding decoding = feasible_assignment(without.factors);
    without.assignment = std::move(decoding.assignment);
    if (decoding.outcome == Decoding::Outcome::found) return without;
    if (++attempts == most_thresholds || must_finish()) break;
  }
  return std::nullopt;
}

std::optional<WithoutPenalties> without_penalties(const FactorGraph& factors, double maxima,
                                                  const Incumbent& incumbent) {
  const double gap = maxima - incumbent.target();
  if (!std::isfinite(gap) || gap < 0) return std::nullopt;
  double threshold = HUGE_VAL;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    table_checkpoint(factor, factors.stored(factor).size());
    const double high = std::ranges::max(factors.stored(factor));
    for (const double value : factors.stored(factor)) {
      const double loss = high - value;
      if (loss > gap && loss < threshold && incumbent.rules_out(maxima - loss)) threshold = loss;
    }
  }
  if (threshold == HUGE_VAL) return std::nullopt;
  return forbidding(factors, maxima, threshold);
}

}  // namespace dualfield::discrete
