#pragma once

#include <cstddef>
#include <initializer_list>
#include <span>
#include <vector>

namespace dualfield {

/// The size of a container whose length is known to fit a node number.
template <class Container>
int count_of(const Container& container) {
  return static_cast<int>(container.size());
}

/// Many short lists of indices in two flat arrays.
class IndexLists {
 public:
  [[nodiscard]] int size() const { return count_of(starts_) - 1; }
  [[nodiscard]] std::span<const int> operator[](int list) const {
    return {items_.data() + starts_[list], starts_[list + 1] - starts_[list]};
  }

  /// All lists end to end, and where one of them starts: for values kept in a parallel array.
  [[nodiscard]] const std::vector<int>& items() const { return items_; }
  [[nodiscard]] std::size_t start(int list) const { return starts_[list]; }

  void reserve(std::size_t lists, std::size_t items) {
    starts_.reserve(lists + 1);
    items_.reserve(items);
  }
  void push_back(std::span<const int> list) {
    items_.insert(items_.end(), list.begin(), list.end());
    starts_.push_back(items_.size());
  }
  void push_back(std::initializer_list<int> list) { push_back({list.begin(), list.size()}); }

  /// Replaces each index i by names[i].
  void rename(std::span<const int> names) {
    for (int& item : items_) item = names[item];
  }

  /// For each index below `index_count`, the lists that hold it, in rising order.
  [[nodiscard]] IndexLists transposed(int index_count) const;

  /// For each key below `key_count`, the positions in `keys` that hold it. Negative keys are
  /// left out.
  static IndexLists grouped(std::span<const int> keys, int key_count);

  [[nodiscard]] std::size_t hash() const;
  bool operator==(const IndexLists&) const = default;

 private:
  std::vector<std::size_t> starts_{0};
  std::vector<int> items_;
};

/// 0, 1, ..., count - 1.
std::vector<int> first_indices(int count);

/// The position of each index in a permutation.
std::vector<int> inverse_permutation(std::span<const int> permutation);

/// Sorts and drops repeats.
void sort_unique(std::vector<int>& indices);

}  // namespace dualfield
