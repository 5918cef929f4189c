#include "discrete/search/penalties.hpp"

#include <algorithm>
#include <bitset>
#include <cmath>

#include "discrete/model/decoder.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

// A loss is how far an entry lies below its table's maximum. Penalties start above a stretch of so
// many powers of two that no loss falls in.
constexpr int least_empty_octaves = 6;
constexpr int most_thresholds = 3;
constexpr int most_decoding_failures = 1000;

// From the lowest, which forbids the most.
std::vector<double> penalty_thresholds(const FactorGraph& factors) {
  constexpr int least_octave = -1075;
  std::bitset<2100> has_loss;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    checkpoint(factor);
    const double high = std::ranges::max(factors.stored(factor));
    for (const double value : factors.stored(factor)) {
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

// Empty unless the penalties are huge.
std::optional<WithoutPenalties> forbidding(const FactorGraph& factors, double threshold) {
  double lesser_losses = 0;
  long double maxima = factors.constant;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const double high = std::ranges::max(factors.stored(factor));
    double largest = 0;
    for (const double value : factors.stored(factor)) {
      if (high - value < threshold) largest = std::max(largest, high - value);
    }
    lesser_losses += largest;
    maxima += high;
  }
  if (!(2 * lesser_losses < threshold)) return std::nullopt;
  WithoutPenalties without{factors, static_cast<double>(maxima - threshold)};
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const auto table = factors.stored(factor);
    const double high = std::ranges::max(table);
    std::ranges::replace_copy_if(
        table, without.factors.data(factor),
        [&](double value) { return !(high - value < threshold); }, forbidden);
  }
  return without;
}

Decoding any_assignment(const FactorGraph& factors) {
  const auto no_preference = [&](int variable, const Assignment&, std::vector<double>& scores) {
    scores.assign(factors.labels[variable], 0);
  };
  return decode(factors, first_indices(factors.variable_count()), no_preference,
                most_decoding_failures);
}

}  // namespace

std::optional<WithoutPenalties> without_penalties(const FactorGraph& factors) {
  int attempts = 0;
  for (const double threshold : penalty_thresholds(factors)) {
    std::optional<WithoutPenalties> without = forbidding(factors, threshold);
    if (!without) continue;
    Decoding decoding = any_assignment(without->factors);
    without->assignment = std::move(decoding.assignment);
    if (decoding.outcome == Decoding::Outcome::found) return without;
    if (++attempts == most_thresholds || must_finish()) break;
  }
  return std::nullopt;
}

}  // namespace dualfield::discrete
