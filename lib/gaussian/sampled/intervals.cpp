#include "gaussian/sampled/intervals.hpp"

#include "gaussian/model/rounding.hpp"

namespace dualfield::sampled {
namespace {

constexpr double local_share = 0.2;

int bounding_count(const Samples& samples) {
  return (samples.groups() - pilot_groups) * group_size;
}

}  // namespace

Intervals::Intervals(Vector offsets, double tolerance, double failure_probability,
                     const Ranks& ranks)
    : ranks_(ranks),
      total_(static_cast<double>(ranks.sum(offsets.size()))),
      offsets_(std::move(offsets)),
      tolerance_(tolerance),
      failures_((1 - local_share) * failure_probability),
      local_rounds_(local_share * failure_probability),
      lower_(Vector::Zero(offsets_.size())),
      upper_(Vector::Constant(offsets_.size(), HUGE_VAL)),
      open_(offsets_.size(), 1) {}

// Of the root of a sum of squares over that of the missed variance. A change of a sample by r in
// the norm of J changes its e by at most r times the latter root.
Quantiles Intervals::quantiles(const Samples& samples, double probability) const {
  const int count = bounding_count(samples);
  const Quantiles chi_square = chi_square_quantiles(count, probability / (2 * total_));
  const double moved = sample_error_ * std::sqrt(count);
  return {std::sqrt(samples.low() * chi_square.low) - moved,
          std::sqrt(samples.high() * chi_square.high) + moved};
}

// The allowances need the trace, and that needs a quantile. Half of the plain one serves if they
// then take no more than that from it.
bool Intervals::start_round(const Samples& samples, const Measurement& unconfined) {
  local_failures_ = FailureBudget(local_rounds_.take());
  sample_error_ = 0;
  const double halved = quantiles(samples, failures_.next()).low / 2;
  sizes_ = unconfined.squares.cwiseSqrt() / std::min(halved, std::sqrt(bounding_count(samples)));
  const double trace = ranks_.sum(sizes_.squaredNorm());
  allowance_ = gaussian::rounding_allowance(trace, 0);
  sample_error_ = samples.rounding_error(trace);
  if (!(allowance_ < 0.25 && quantiles(samples, failures_.next()).low >= halved)) return false;
  narrow(samples, unconfined);
  return true;
}

void Intervals::narrow(const Samples& samples, const Measurement& measured,
                       double failure_probability) {
  const auto [low, high] = quantiles(samples, failure_probability);
  if (!(low > 0)) return;
  const double error = allowance_ * std::sqrt(bounding_count(samples));
  for (Index node = 0; node < lower_.size(); ++node) {
    if (open_[node] == 0 || std::isnan(measured.squares[node])) continue;
    const double root = std::sqrt(measured.squares[node]);
    const double least = std::max(0.0, root - error * sizes_[node]) / high;
    const double most = (root + error * sizes_[node]) / low;
    // No variance is under 1 / J_ii.
    narrow(node, std::max(1.0, measured.confined[node] + least * least) / (1 + allowance_),
           (measured.confined[node] + most * most) / (1 - allowance_));
  }
}

void Intervals::narrow(Index node, double lower, double upper) {
  lower_[node] = std::max(lower_[node], lower);
  upper_[node] = std::min(upper_[node], upper);
  const double sum = upper_[node] + lower_[node] + 2 * offsets_[node];
  open_[node] = static_cast<char>(offsets_[node] < HUGE_VAL &&
                                  !(upper_[node] - lower_[node] <= tolerance_ * sum));
}

std::vector<int> Intervals::open_nodes() const {
  std::vector<int> nodes = first_indices(count_of(open_));
  std::erase_if(nodes, [&](int node) { return open_[node] == 0; });
  return nodes;
}

double Intervals::width_per_missed(const Samples& samples) const {
  const int count = bounding_count(samples);
  const Quantiles chi_square = chi_square_quantiles(count, failures_.next() / (2 * total_));
  return count * (1 / (samples.low() * chi_square.low) - 1 / (samples.high() * chi_square.high));
}

}  // namespace dualfield::sampled
