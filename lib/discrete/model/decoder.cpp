#include "discrete/model/decoder.hpp"

#include <algorithm>

#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

// No label is in more forbidden entries of a table. So while a variable has more labels than this,
// the others' labels all have support.
int most_exclusions(const FactorGraph& factors, int factor) {
  const auto table = factors.stored(factor);
  const auto scope = factors.scope(factor);
  if (factors.is_potts(factor)) return table[1] == forbidden ? factors.labels[scope[0]] : 1;
  if (scope.size() != 2) return static_cast<int>(std::ranges::count(table, forbidden));
  const int rows = factors.labels[scope[0]];
  const int columns = factors.labels[scope[1]];
  std::vector<int> counts(rows + columns, 0);
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      if (table[row * columns + column] > forbidden) continue;
      ++counts[row];
      ++counts[rows + column];
    }
  }
  return std::ranges::max(counts);
}

// The labels that are still possible, with a trail to undo their removal.
class Domains {
 public:
  explicit Domains(const FactorGraph& factors)
      : factors_(&factors),
        left_(factors.labels),
        given_(left_.size(), -1),
        queued_(factors.factor_count(), false) {
    for (int variable = 0; variable < count_of(left_); ++variable) {
      starts_.push_back(possible_.size());
      possible_.insert(possible_.end(), left_[variable], 1);
      if (left_[variable] == 1) given_[variable] = 0;
    }
    IndexLists hard;
    for (int factor = 0; factor < factors.factor_count(); ++factor) {
      const bool is_hard = factors.is_hard(factor);
      hard.push_back(is_hard ? factors.scope(factor) : std::span<const int>());
      if (is_hard) enqueue(factor);
      most_exclusions_.push_back(is_hard ? most_exclusions(factors, factor) : 0);
    }
    hard_at_ = hard.transposed(count_of(left_));
  }

  [[nodiscard]] const Assignment& given() const { return given_; }
  [[nodiscard]] int left(int variable) const { return left_[variable]; }
  [[nodiscard]] bool has(int variable, int label) const {
    return possible_[starts_[variable] + label] != 0;
  }
  [[nodiscard]] std::size_t mark() const { return trail_.size(); }

  void remove(int variable, int label) {
    possible_[starts_[variable] + label] = 0;
    trail_.emplace_back(variable, label);
    if (--left_[variable] == 1) {
      for (given_[variable] = 0; !has(variable, given_[variable]);) ++given_[variable];
    }
    for (const int factor : hard_at_[variable]) {
      if (left_[variable] <= most_exclusions_[factor]) enqueue(factor);
    }
  }

  void assign(int variable, int label) {
    for (int other = 0; other < factors_->labels[variable]; ++other) {
      if (other != label && has(variable, other)) remove(variable, other);
    }
  }

  void undo(std::size_t mark) {
    for (; trail_.size() > mark; trail_.pop_back()) {
      const auto [variable, label] = trail_.back();
      possible_[starts_[variable] + label] = 1;
      if (++left_[variable] > 1) given_[variable] = -1;
    }
  }

  // Returns a factor that no longer allows anything, or -1.
  int propagate() {
    int failed = -1;
    while (!queue_.empty()) {
      const int factor = queue_.back();
      queue_.pop_back();
      table_checkpoint(count_of(queue_), factors_->stored(factor).size() / 16);
      if (failed < 0 && !revise(factor)) failed = factor;
      queued_[factor] = false;
    }
    return failed;
  }

 private:
  void enqueue(int factor) {
    if (!queued_[factor]) queue_.push_back(factor);
    queued_[factor] = true;
  }

  // Marks the labels of the allowed entries that start with the given labels. True if there is one.
  bool find_support(std::span<const int> scope, std::span<const double> table,
                    char* supported) const {
    if (scope.empty()) return table[0] != forbidden;
    const int count = factors_->labels[scope[0]];
    const std::size_t step = table.size() / count;
    bool any = false;
    for (int label = 0; label < count; ++label) {
      if (!has(scope[0], label)) continue;
      if (!find_support(scope.subspan(1), table.subspan(label * step, step), supported + count))
        continue;
      supported[label] = 1;
      any = true;
    }
    return any;
  }

  bool revise(int factor) {
    const auto scope = factors_->scope(factor);
    supported_.clear();
    for (const int variable : scope)
      supported_.insert(supported_.end(), factors_->labels[variable], 0);
    if (!find_support(scope, factors_->table(factor, scratch_), supported_.data())) return false;
    const char* supported = supported_.data();
    for (const int variable : scope) {
      for (int label = 0; label < factors_->labels[variable]; ++label) {
        if (*supported++ == 0 && has(variable, label)) remove(variable, label);
      }
    }
    return true;
  }

  const FactorGraph* factors_;
  std::vector<int> left_;
  Assignment given_;
  std::vector<bool> queued_;
  std::vector<std::size_t> starts_;
  std::vector<char> possible_;
  IndexLists hard_at_;
  std::vector<int> most_exclusions_;
  std::vector<std::pair<int, int>> trail_;
  std::vector<int> queue_;
  std::vector<char> supported_;
  std::vector<double> scratch_;
};

class Backtracker {
 public:
  Backtracker(const FactorGraph& factors, std::span<const int> order, const LabelScores& scores)
      : factors_(&factors),
        order_(order),
        scores_(&scores),
        domains_(factors),
        failures_at_(order.size(), 0) {}

  Decoding run(int most_failures) {
    int failures = 0;
    for (int restart_at = 20;;) {
      if (const int failed = domains_.propagate(); failed >= 0) {
        if (choices_.empty()) return {Decoding::Outcome::infeasible, {}};
        if (++failures > most_failures || must_finish()) return {Decoding::Outcome::gave_up, {}};
        blame(failed);
        // Restarts grow further apart, so the search is still complete.
        const bool restart = failures >= restart_at;
        if (restart) restart_at += restart_at / 2;
        retreat(restart);
      } else if (const int variable = next_variable(); variable >= 0) {
        checkpoint(count_of(choices_));
        choices_.push_back({variable, best_label(variable), domains_.mark(), next_});
        domains_.assign(variable, choices_.back().label);
      } else {
        return {Decoding::Outcome::found, domains_.given()};
      }
    }
  }

 private:
  struct Choice {
    int variable;
    int label;
    std::size_t mark;
    int next;
  };

  void blame(int factor) {
    for (const int variable : factors_->scope(factor)) {
      if (failures_at_[variable]++ == 0) blamed_.push_back(variable);
    }
  }

  void retreat(bool to_the_start) {
    const Choice choice = to_the_start ? choices_.front() : choices_.back();
    choices_.resize(to_the_start ? 0 : choices_.size() - 1);
    domains_.undo(choice.mark);
    next_ = choice.next;
    if (!to_the_start) domains_.remove(choice.variable, choice.label);
  }

  int next_variable() {
    std::pair best{0.0, -1};
    for (const int variable : blamed_) {
      const int left = domains_.left(variable);
      if (left > 1) best = std::max(best, {1.0 * failures_at_[variable] / left, variable});
    }
    if (best.second >= 0) return best.second;
    while (next_ < count_of(order_) && domains_.left(order_[next_]) == 1) ++next_;
    return next_ < count_of(order_) ? order_[next_] : -1;
  }

  int best_label(int variable) {
    (*scores_)(variable, domains_.given(), values_);
    int best = -1;
    for (int label = 0; label < count_of(values_); ++label) {
      if (domains_.has(variable, label) && (best < 0 || values_[label] > values_[best]))
        best = label;
    }
    return best;
  }

  const FactorGraph* factors_;
  std::span<const int> order_;
  const LabelScores* scores_;
  Domains domains_;
  std::vector<int> failures_at_;
  std::vector<int> blamed_;
  std::vector<Choice> choices_;
  std::vector<double> values_;
  int next_ = 0;
};

}  // namespace

Decoding decode(const FactorGraph& factors, std::span<const int> order, const LabelScores& scores,
                int most_failures) {
  if (factors.constant == forbidden) return {Decoding::Outcome::infeasible, {}};
  return Backtracker(factors, order, scores).run(most_failures);
}

Decoding decode_greedily(const FactorGraph& factors) {
  constexpr int most_failures = 200;
  const IndexLists factors_at = factors.graph.edges.transposed(factors.variable_count());
  const auto scores_of = [&](int variable, const Assignment&, std::vector<double>& scores) {
    scores.assign(factors.labels[variable], 0);
    for (const int factor : factors_at[variable]) {
      if (factors.scope(factor).size() == 1)
        std::ranges::transform(scores, factors.stored(factor), scores.begin(), std::plus<>());
    }
  };
  return decode(factors, first_indices(factors.variable_count()), scores_of, most_failures);
}

}  // namespace dualfield::discrete
