#include "discrete/tables/elimination.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>

#include "support/memory.hpp"
#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// The fastest variables of a message form a block of about this many entries, whose offsets in each
// table are listed once. So the inner loops are long however the scopes interleave.
constexpr int block_entries = 256;
constexpr int blocks_per_task = 256;

// A factor or a message. It is read less its maximum, so that sums stay small.
struct Term {
  std::vector<int> scope;
  const double* values;
  double maximum;
  double range;  // Of its finite values.
};

Term term_of(std::vector<int> scope, std::span<const double> values) {
  double high = forbidden;
  double low = HUGE_VAL;
  for (const double value : values) {
    high = std::max(high, value);
    low = std::min(low, value == forbidden ? HUGE_VAL : value);
  }
  return {std::move(scope), values.data(), high, high - low};
}

// The maximum over one variable of the sum of its terms.
class Bucket {
 public:
  Bucket(std::span<const int> labels, int variable, const std::vector<Term>& terms)
      : labels_(labels), label_count_(labels[variable]), terms_(&terms) {
    for (const Term& term : terms) scope.insert(scope.end(), term.scope.begin(), term.scope.end());
    sort_unique(scope);
    std::erase(scope, variable);
    for (outer_ = count_of(scope); outer_ > 0 && block_ < block_entries;)
      block_ *= labels[scope[--outer_]];
    for (int i = 0; i < outer_; ++i) blocks *= labels[scope[i]];
    std::vector<int> strides;
    for (const Term& term : terms) {
      table_strides(term.scope, labels, strides);
      const auto stride_of = [&](int of) {
        const auto found = std::ranges::find(term.scope, of);
        return found == term.scope.end() ? 0 : strides[found - term.scope.begin()];
      };
      for (int i = 0; i < outer_; ++i) outer_strides_.push_back(stride_of(scope[i]));
      Reader& reader = readers_.emplace_back(Reader{{0}, stride_of(variable)});
      reader.offsets.reserve(block_);
      for (const int inner : std::span(scope).subspan(outer_)) {
        expand_offsets(reader.offsets, labels[inner], stride_of(inner));
      }
    }
  }

  [[nodiscard]] std::size_t size() const { return std::size_t{1} * blocks * block_; }

  void maximize(int first_block, int last_block, double* message) const {
    std::vector<double> sum(block_);
    std::vector<int> bases(readers_.size());
    for (int block = first_block; block < last_block; ++block) {
      std::ranges::fill(bases, 0);
      for (int i = outer_ - 1, rest = block; i >= 0; rest /= labels_[scope[i--]]) {
        const int label = rest % labels_[scope[i]];
        for (int t = 0; t < count_of(bases); ++t)
          bases[t] += label * outer_strides_[t * outer_ + i];
      }
      double* const out = message + std::size_t{1} * block * block_;
      std::fill_n(out, block_, forbidden);
      for (int label = 0; label < label_count_; ++label) {
        const double shared = sum_block(bases, label, sum);
        for (int i = 0; i < block_; ++i) out[i] = std::max(out[i], sum[i] + shared);
      }
    }
  }

  std::vector<int> scope;
  int blocks = 1;

 private:
  struct Reader {
    std::vector<int> offsets;
    int label_stride;
  };

  // Returns the part of the sum that is the same all over the block.
  double sum_block(std::span<const int> bases, int label, std::vector<double>& sum) const {
    double shared = 0;
    std::ranges::fill(sum, 0);
    for (int t = 0; t < count_of(readers_); ++t) {
      const double* const values =
          (*terms_)[t].values + bases[t] + label * readers_[t].label_stride;
      const double maximum = (*terms_)[t].maximum;
      const std::vector<int>& offsets = readers_[t].offsets;
      if (offsets.back() == 0) {
        shared += *values - maximum;
      } else {
        for (int i = 0; i < block_; ++i) sum[i] += values[offsets[i]] - maximum;
      }
    }
    return shared;
  }

  std::span<const int> labels_;
  int label_count_;
  const std::vector<Term>* terms_;
  int outer_ = 0;
  int block_ = 1;
  std::vector<int> outer_strides_;
  std::vector<Reader> readers_;
};

int best_label(std::span<const int> labels, int variable, const std::vector<Term>& terms,
               Assignment& assignment) {
  std::pair best{forbidden, 0};
  for (int& label = assignment[variable] = 0; label < labels[variable]; ++label) {
    double sum = 0;
    for (const Term& term : terms) {
      int entry = 0;
      for (const int member : term.scope) entry = entry * labels[member] + assignment[member];
      sum += term.values[entry] - term.maximum;
    }
    if (sum > best.first) best = {sum, label};
  }
  return best.second;
}

// Every term is at most 0, so at the optimum no partial sum is larger than all that the optimum
// loses against the factors' own maxima.
double elimination_allowance(const std::vector<std::vector<Term>>& buckets, double loss) {
  double scale = 0;
  for (const std::vector<Term>& terms : buckets) {
    double range = 0;
    for (const Term& term : terms) {
      range += term.range;
      scale += std::abs(term.maximum);
    }
    scale += (count_of(terms) + 1) * std::min(range, loss);
  }
  return 2 * epsilon * scale;
}

}  // namespace

std::optional<ExactSolution> eliminate(const FactorGraph& factors, std::span<const int> order) {
  const std::vector<int> rank = inverse_permutation(order);
  std::vector<std::vector<Term>> buckets(order.size());
  long double total = factors.constant;
  const auto file = [&](Term term) {
    total += term.maximum;
    if (term.scope.empty()) return;
    buckets[std::ranges::min(term.scope, {}, [&](int v) { return rank[v]; })].push_back(
        std::move(term));
  };
  std::vector<std::vector<double>> potts_tables(factors.factor_count());
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    table_checkpoint(factor, factors.stored(factor).size());
    const auto scope = factors.scope(factor);
    file(term_of({scope.begin(), scope.end()}, factors.table(factor, potts_tables[factor])));
  }
  const long double separate_maxima = total;

  std::vector<Buffer> messages;
  std::atomic<bool> stopped = false;
  for (const int variable : order) {
    if (total == forbidden) break;
    Bucket bucket(factors.labels, variable, buckets[variable]);
    double* const message = messages.emplace_back(bucket.size()).data();
    parallel_for((bucket.blocks - 1) / blocks_per_task + 1, [&](int task, int /*worker*/) {
      if (bucket.blocks > 16 && must_finish()) stopped = true;
      if (stopped) return;
      bucket.maximize(task * blocks_per_task, std::min(bucket.blocks, (task + 1) * blocks_per_task),
                      message);
    });
    if (stopped) return std::nullopt;
    file(term_of(bucket.scope, {message, bucket.size()}));
  }
  ExactSolution solution{Assignment(order.size(), 0), static_cast<double>(total)};
  if (total == forbidden) return solution;
  std::for_each(order.rbegin(), order.rend(), [&](int variable) {
    solution.assignment[variable] =
        best_label(factors.labels, variable, buckets[variable], solution.assignment);
  });
  solution.upper_bound +=
      elimination_allowance(buckets, static_cast<double>(separate_maxima - total));
  return solution;
}

}  // namespace dualfield::discrete
