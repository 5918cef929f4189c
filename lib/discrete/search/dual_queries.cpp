#include <algorithm>
#include <cmath>

#include "discrete/search/dual.hpp"
#include "support/parallel.hpp"

namespace dualfield::discrete {

double Dual::maximum(int factor, double temperature, Scratch& scratch) const {
  if (regions_.children[factor].empty()) {
    return *std::max_element(with_parents(factor), with_parents(factor) + sizes_[factor]);
  }
  const int link = first_link(factor);
  scratch.sum.resize(sizes_[regions_.children[factor][0]]);
  marginal(link, temperature, scratch, scratch.sum.data());
  for (int i = 0; i < count_of(scratch.sum); ++i) scratch.sum[i] -= message(link)[i];
  return soft_maximum(scratch.sum, temperature);
}

// A message is rounded once for each term of the two sums that it enters.
Dual::Bound Dual::bound(double temperature) const {
  struct Sums {
    long double value = 0;
    double scale = 0;
    double smoothing = 0;
  };
  constexpr int range = 4096;
  std::vector<Sums> parts(factors_.factor_count() / range + 1);
  parallel_for(count_of(parts), [&](int part, int /*worker*/) {
    Scratch scratch;
    Sums sums;
    for (int factor = part * range; factor < std::min(factors_.factor_count(), (part + 1) * range);
         ++factor) {
      const double high = maximum(factor, 0, scratch);
      sums.value += high;
      if (high == forbidden) break;
      const auto children = regions_.children[factor];
      sums.scale +=
          (2 + count_of(children) + count_of(regions_.links_into[factor])) * std::abs(high);
      if (temperature > 0) sums.smoothing += maximum(factor, temperature, scratch) - high;
      for (int i = 0; i < count_of(children); ++i) {
        const int terms = 4 + count_of(children) + count_of(regions_.links_into[factor]) +
                          count_of(regions_.links_into[children[i]]);
        sums.scale += terms * largest_magnitude({message(first_link(factor) + i),
                                                 static_cast<std::size_t>(sizes_[children[i]])});
      }
    }
    parts[part] = sums;
  });
  Sums total{factors_.constant};
  for (const Sums& part : parts) {
    total = {total.value + part.value, total.scale + part.scale, total.smoothing + part.smoothing};
  }
  const double allowance = epsilon * total.scale;
  return {static_cast<double>(total.value + allowance), allowance, total.smoothing};
}

std::span<const double> Dual::share(int factor, std::vector<double>& scratch) const {
  if (factors_.is_potts(factor)) {
    static_cast<void>(factors_.table(factor, scratch));
    const int count = sizes_[regions_.children[factor][0]];
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < count; ++j) {
        scratch[i * count + j] -=
            message(first_link(factor))[i] + message(first_link(factor) + 1)[j];
      }
    }
    return scratch;
  }
  scratch.assign(with_parents(factor), with_parents(factor) + sizes_[factor]);
  for (int child = 0; child < count_of(regions_.children[factor]); ++child) {
    const int link = first_link(factor) + child;
    const int* target = links_[link].projection->targets.data();
    for (double& value : scratch) value -= message(link)[*target++];
  }
  return scratch;
}

std::pair<double, double> Dual::slack_and_maximum(int factor, const Assignment& assignment,
                                                  Scratch& scratch) const {
  double value = factors_.is_potts(factor)
                     ? factors_.value(factor, assignment)
                     : with_parents(factor)[factors_.index(factor, assignment)];
  int link = first_link(factor);
  for (const int child : regions_.children[factor])
    value -= message(link++)[factors_.index(child, assignment)];
  const double high = maximum(factor, 0, scratch);
  return {high - value, high};
}

// Leaves a value for each of the variable's labels in scratch.sum.
void Dual::conditional_maxima(int factor, int variable, const Assignment& given,
                              Scratch& scratch) const {
  const auto scope = factors_.scope(factor);
  const int count = factors_.labels[variable];
  table_checkpoint(0, factors_.stored(factor).size() / 16);
  std::vector<double>& best = scratch.sum;
  best.assign(count, forbidden);
  if (scope.size() == 2) {
    const int side = scope[0] == variable ? 0 : 1;
    const int other = scope[1 - side] < count_of(given) ? given[scope[1 - side]] : -1;
    const double* const table = with_parents(factor);
    if (other < 0) marginal(first_link(factor) + side, 0, scratch, best.data());
    const int columns = factors_.labels[scope[1]];
    for (int label = 0; other >= 0 && label < count; ++label) {
      const int entry = side == 0 ? label * columns + other : other * columns + label;
      best[label] = table[!factors_.is_potts(factor) ? entry : label == other ? 0 : 1];
    }
    for (int label = 0; label < count; ++label)
      best[label] -= message(first_link(factor) + side)[label];
    return;
  }
  std::ranges::copy(
      scratch.maxima.of(scope, factors_.labels, share(factor, scratch.table), variable, given),
      best.begin());
}

void Dual::label_scores(int variable, const Assignment& given, Scratch& scratch,
                        std::vector<double>& scores) const {
  scores.assign(factors_.labels[variable], 0);
  for (const int factor : factors_at_[variable]) {
    conditional_maxima(factor, variable, given, scratch);
    for (int label = 0; label < count_of(scores); ++label) scores[label] += scratch.sum[label];
  }
}

void Dual::label_slacks(int variable, Scratch& scratch, std::vector<double>& slacks) const {
  slacks.assign(factors_.labels[variable], 0);
  for (const int factor : factors_at_[variable]) {
    conditional_maxima(factor, variable, {}, scratch);
    const double high = std::ranges::max(scratch.sum);
    for (int label = 0; label < count_of(slacks); ++label) {
      slacks[label] += high == forbidden ? HUGE_VAL : high - scratch.sum[label];
    }
  }
}

void Dual::label_chances(int variable, double temperature, Scratch& scratch,
                         std::vector<double>& chances) const {
  label_slacks(variable, scratch, chances);
  const int shares = std::max(1, count_of(factors_at_[variable]) - 1);
  for (double& slack : chances) slack /= -shares;
  to_chances(chances, temperature);
}

}  // namespace dualfield::discrete
