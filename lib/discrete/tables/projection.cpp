#include "discrete/tables/projection.hpp"

#include <algorithm>

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

Projection::Projection(std::vector<int> entry_targets, int marginal_size)
    : targets(std::move(entry_targets)), size(marginal_size) {
  std::vector<int> filled(size, 0);
  slots.reserve(targets.size());
  for (const int target : targets) slots.push_back(filled[target]++ * width() + target);
  rows = std::ranges::max(filled);
}

std::span<const double> Projection::marginal(const double* table, double temperature,
                                             std::vector<double>& scratch) const {
  if (scratch.size() < scratch_size()) scratch.resize(scratch_size());
  double* const out = scratch.data() + scratch_size() - width();
  // A function of the variables can leave some rows short.
  if (std::size_t{1} * rows * size != targets.size()) std::fill(scratch.data(), out, forbidden);
  for (std::size_t entry = 0; entry < slots.size(); ++entry) scratch[slots[entry]] = table[entry];
  table_kernels().front().reduce_rows(scratch.data(), rows, width(), temperature, out);
  return {out, static_cast<std::size_t>(size)};
}

void Projection::add(const double* change, double* table) const {
  for (const int target : targets) *table++ += change[target];
}

const Projection& ProjectionCache::onto(std::span<const int> scope, std::span<const int> labels,
                                        std::span<const int> positions) {
  key_.clear();
  for (const int variable : scope) key_.push_back(labels[variable]);
  for (const int position : positions) key_.push_back(~position);
  if (const auto found = known_.find(key_); found != known_.end()) return found->second;
  std::vector<int> strides(scope.size(), 0);
  int size = 1;
  for (int i = count_of(positions) - 1; i >= 0; --i) {
    strides[positions[i]] = size;
    size *= key_[positions[i]];
  }
  std::vector<int> targets{0};
  for (int i = 0; i < count_of(scope); ++i) expand_offsets(targets, key_[i], strides[i]);
  return known_.try_emplace(key_, std::move(targets), size).first->second;
}

}  // namespace dualfield::discrete
