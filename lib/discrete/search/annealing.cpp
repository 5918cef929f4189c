#include "discrete/search/annealing.hpp"

#include <algorithm>
#include <cmath>

#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

// No scale of f suits every model, so the temperature is steered by the share of visits that go
// downhill. That falls from one of these to the last.
constexpr std::array first_downhill_shares{0.15, 0.05, 0.015};
constexpr double last_downhill_share = 5e-4;
constexpr int visits_per_temperature = 4096;

// The model with a finite price in place of each forbidden entry. That is `price_factor` times what
// the factor's cheapest variable could gain elsewhere, so that giving in on that one pays. A
// variable with nothing to gain counts as `typical`.
FactorGraph softened(const FactorGraph& factors, double typical, double price_factor) {
  std::vector<double> stakes(factors.variable_count(), 0);
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const double range = finite_range(factors.stored(factor));
    for (const int variable : factors.scope(factor)) stakes[variable] += range;
  }

  FactorGraph soft = factors;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    double stake = HUGE_VAL;
    for (const int variable : factors.scope(factor))
      stake = std::min(stake, stakes[variable] > 0 ? stakes[variable] : typical);
    const auto table = factors.stored(factor);
    const double priced = std::nextafter(
        std::ranges::max(table) - finite_range(table) - price_factor * stake, forbidden);
    std::ranges::replace_copy(table, soft.data(factor), forbidden, priced);
  }
  return soft;
}

// An assignment, with each label's score: the sum of its variable's factors, given the other
// labels.
class Walker {
 public:
  Walker(const FactorGraph& factors, FactorGraph soft, const Assignment& start)
      : hard_(&factors), soft_(std::move(soft)), labels_(start) {
    const IndexLists factors_at = factors.graph.edges.transposed(factors.variable_count());
    for (const int count : factors.labels) {
      score_starts_.push_back(scores_.size());
      scores_.insert(scores_.end(), count, 0);
    }
    std::vector<int> strides;
    for (int factor = 0; factor < factors.factor_count(); ++factor) {
      table_checkpoint(factor, factors.stored(factor).size());
      table_strides(factors.scope(factor), factors.labels, strides);
      strides_.push_back(strides);
      entries_.push_back(factors.index(factor, start));
      for (int place = 0; place < count_of(strides); ++place) add_scores(factor, place, 1);
    }
    for (int variable = 0; variable < factors.variable_count(); ++variable) {
      checkpoint(variable);
      list_factors(variable, factors_at[variable]);
    }
  }

  [[nodiscard]] const Assignment& labels() const { return labels_; }
  [[nodiscard]] bool is_feasible() const { return violations_ == 0; }
  [[nodiscard]] double gain() const { return gain_; }  // Since the start.
  [[nodiscard]] double work() const { return work_; }

  // Takes any other label that loses less than `allowance`. True if that went downhill.
  bool visit(int variable, double allowance, SearchDraws& random) {
    const double* const scores = scores_.data() + score_starts_[variable];
    const int count = soft_.labels[variable];
    const int now = labels_[variable];
    int chosen = -1;
    for (int label = 0, candidates = 0; label < count; ++label) {
      if (label == now || !(scores[now] - scores[label] < allowance)) continue;
      ++candidates;
      if (candidates == 1 || random.index(candidates) == 0) chosen = label;
    }
    work_ += 2 + 0.5 * count;
    if (chosen < 0) return false;
    const double change = scores[chosen] - scores[now];
    move(variable, chosen);
    gain_ += change;
    return change < -1e-6 * allowance;  // Less is a tie, or rounding.
  }

 private:
  // A table on a variable and one other. Most factors are such, so all that a move needs is at
  // hand.
  struct Pair {
    const double* table;
    double* other_scores;
    int other;
    int other_labels;
    int own_stride;
    int other_stride;
    double priced;  // What stands for a forbidden entry, or NaN.
  };

  void list_factors(int variable, std::span<const int> factors) {
    std::vector<int> others;
    std::vector<Pair>& pairs = pairs_at_.emplace_back();
    for (const int factor : factors) {
      const auto scope = soft_.scope(factor);
      if (scope.size() != 2 || soft_.is_potts(factor)) {
        others.push_back(factor);
        continue;
      }
      const int side = scope[0] == variable ? 0 : 1;
      const int other = scope[1 - side];

      pairs.push_back({soft_.data(factor), scores_.data() + score_starts_[other], other,
                       soft_.labels[other], strides_[factor][side], strides_[factor][1 - side],
                       hard_->is_hard(factor) ? std::ranges::min(soft_.stored(factor)) : NAN});
    }
    others_at_.push_back(others);
  }

  void add_scores(int factor, int place, double sign) {
    const auto scope = soft_.scope(factor);
    const int variable = scope[place];
    double* const scores = scores_.data() + score_starts_[variable];
    const double* const table = soft_.data(factor);
    if (soft_.is_potts(factor)) {
      scores[labels_[scope[1 - place]]] += sign * (table[0] - table[1]);
      return;
    }
    const int stride = strides_[factor][place];
    const double* const first = table + (entries_[factor] - labels_[variable] * stride);
    for (int label = 0; label < soft_.labels[variable]; ++label)
      scores[label] += sign * first[label * stride];
    work_ += soft_.labels[variable];
  }

  // Takes a factor out of the scores of its other variables, or puts it back.
  void count_factor(int factor, int moving, int sign) {
    const auto scope = soft_.scope(factor);
    for (int place = 0; place < count_of(scope); ++place) {
      if (scope[place] != moving) add_scores(factor, place, sign);
    }
    const double value = hard_->is_potts(factor) ? hard_->value(factor, labels_)
                                                 : hard_->stored(factor)[entries_[factor]];
    if (value == forbidden) violations_ += sign;
    work_ += 5 * count_of(scope);
  }

  void move(int variable, int label) {
    const int before = labels_[variable];
    for (const Pair& pair : pairs_at_[variable]) {
      const double* const from = pair.table + before * pair.own_stride;
      const double* const to = pair.table + label * pair.own_stride;
      for (int other = 0; other < pair.other_labels; ++other)
        pair.other_scores[other] += to[other * pair.other_stride] - from[other * pair.other_stride];
      const int entry = labels_[pair.other] * pair.other_stride;
      violations_ +=
          static_cast<int>(to[entry] == pair.priced) - static_cast<int>(from[entry] == pair.priced);
      work_ += 1 + 0.5 * pair.other_labels;
    }
    for (const int factor : others_at_[variable]) {
      labels_[variable] = before;
      count_factor(factor, variable, -1);
      const auto scope = soft_.scope(factor);
      entries_[factor] +=
          (label - before) * strides_[factor][std::ranges::find(scope, variable) - scope.begin()];
      labels_[variable] = label;
      count_factor(factor, variable, 1);
    }
    labels_[variable] = label;
  }

  const FactorGraph* hard_;
  FactorGraph soft_;
  Assignment labels_;
  std::vector<std::vector<Pair>> pairs_at_;
  IndexLists others_at_;
  IndexLists strides_;
  std::vector<int> entries_;  // Each of those others', at the labels.
  std::vector<std::size_t> score_starts_;
  std::vector<double> scores_;
  int violations_ = 0;
  double gain_ = 0;
  double work_ = 0;
};

// A copy of a walker's labels. Bringing it up to date costs no more than the moves since.
class Snapshot {
 public:
  explicit Snapshot(Assignment labels) : labels_(std::move(labels)) {}

  void note_move(int variable) {
    if (moved_.size() < labels_.size()) moved_.push_back(variable);
  }
  void catch_up(const Assignment& labels) {
    if (moved_.size() == labels_.size()) labels_ = labels;
    for (const int variable : moved_) labels_[variable] = labels[variable];
    moved_.clear();
  }
  [[nodiscard]] const Assignment& labels() const { return labels_; }

 private:
  Assignment labels_;
  std::vector<int> moved_;  // It stops at one for each variable, and then stands for all.
};

}  // namespace

std::optional<Assignment> anneal(const FactorGraph& factors, const Assignment& start, double work,
                                 SearchDraws& random) {
  if (start.empty()) return std::nullopt;
  const double range = typical_range(factors);
  Walker walker(factors, softened(factors, range, 1 + random.uniform()), start);
  const double first_share = first_downhill_shares[random.index(count_of(first_downhill_shares))];
  // Metropolis accepts a loss below -T log u. A logarithm for each visit would double its cost.
  std::vector<double> allowances(2 * visits_per_temperature);
  for (double& allowance : allowances) allowance = -std::log(random.uniform());

  // Cooling from the start seldom leaves its basin, so some runs begin anywhere.
  const bool restarts = random.index(3) == 0;
  for (int variable = 0; restarts && variable < count_of(start); ++variable) {
    if (random.index(factors.labels[variable]) > 0) walker.visit(variable, HUGE_VAL, random);
  }

  double temperature = range / 4;
  const double least_gain = 1e-12 * range;
  double best_gain = least_gain;
  Snapshot best(walker.labels());
  for (int variable = 0; walker.work() < work && !must_finish();) {
    const double* const drawn = allowances.data() + random.index(visits_per_temperature);
    int downhill = 0;
    for (int visit = 0; visit < visits_per_temperature && walker.work() < work; ++visit) {
      const int label = walker.labels()[variable];
      downhill += static_cast<int>(walker.visit(variable, temperature * drawn[visit], random));
      if (walker.labels()[variable] != label) best.note_move(variable);
      if (++variable == count_of(start)) variable = 0;
      if (!walker.is_feasible() || walker.gain() <= best_gain) continue;
      best_gain = walker.gain();
      best.catch_up(walker.labels());
    }
    const double wanted = visits_per_temperature * first_share *
                          std::pow(last_downhill_share / first_share, walker.work() / work);
    temperature *= std::clamp(std::pow((wanted + 3) / (downhill + 3), 0.15), 0.7, 1.4);
  }
  return best_gain > least_gain ? std::optional(best.labels()) : std::nullopt;
}

}  // namespace dualfield::discrete
