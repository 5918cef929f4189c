#include "support/index_lists.hpp"

#include <algorithm>
#include <numeric>

#include "support/context.hpp"

namespace dualfield {
namespace {

// Where each key's run starts when the non-negative keys are sorted.
std::vector<std::size_t> run_starts(std::span<const int> keys, int key_count) {
  std::vector<std::size_t> starts(key_count + 1, 0);
  for (const int key : keys) {
    if (key >= 0) ++starts[key + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  return starts;
}

}  // namespace

IndexLists IndexLists::transposed(int index_count) const {
  IndexLists result;
  result.starts_ = run_starts(items_, index_count);
  result.items_.resize(items_.size());
  std::vector<std::size_t> next = result.starts_;
  for (int list = 0; list < size(); ++list) {
    checkpoint(list);
    for (const int index : (*this)[list]) result.items_[next[index]++] = list;
  }
  return result;
}

IndexLists IndexLists::grouped(std::span<const int> keys, int key_count) {
  IndexLists result;
  result.starts_ = run_starts(keys, key_count);
  result.items_.resize(result.starts_.back());
  std::vector<std::size_t> next = result.starts_;
  for (int position = 0; position < count_of(keys); ++position) {
    if (keys[position] >= 0) result.items_[next[keys[position]]++] = position;
  }
  return result;
}

std::size_t IndexLists::hash() const {
  constexpr std::size_t multiplier = 1'000'003;
  std::size_t value = starts_.size();
  for (const int item : items_) value = value * multiplier + item;
  return value;
}

std::vector<int> first_indices(int count) {
  std::vector<int> indices(count);
  std::iota(indices.begin(), indices.end(), 0);
  return indices;
}

std::vector<int> inverse_permutation(std::span<const int> permutation) {
  std::vector<int> positions(permutation.size());
  for (int position = 0; position < count_of(permutation); ++position) {
    positions[permutation[position]] = position;
  }
  return positions;
}

void sort_unique(std::vector<int>& indices) {
  std::sort(indices.begin(), indices.end());
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
}

}  // namespace dualfield
