#pragma once

#include "ranks/ranks.hpp"
#include "support/index_lists.hpp"

namespace dualfield {

/// An item that some rank owns, by the name that all ranks know it by.
struct Address {
  int name;
  int owner;
};

/// Which entries of a source on each rank go to which entries of a target on each other one. An
/// entry is `width` values. All calls are collective, and none has a checkpoint().
class Route {
 public:
  Route() = default;
  /// For each rank, the entries of the source that go to it, and those of the target that it fills.
  Route(const Ranks& ranks, IndexLists sent, IndexLists received)
      : ranks_(ranks), sent_(std::move(sent)), received_(std::move(received)) {}
  /// Fills the target from entry `first` on with some items. An owner finds each by `locate`.
  static Route asking(const Ranks& ranks, std::span<const Address> wanted, int first,
                      const std::function<int(int name)>& locate);

  /// With only some entries. The test must give the same at both ends of each.
  [[nodiscard]] Route part(const std::function<bool(int entry)>& keeps) const;

  template <class Value>
  void fetch(const Value* source, Value* target, int width = 1) const {
    carry(sent_, source, received_, target, width, [](Value& to, Value from) { to = from; });
  }
  /// The other way, by merge(entry of the source, entry of the target) in the order of the ranks.
  template <class Value, class Merge>
  void send_back(const Value* target, Value* source, Merge merge, int width = 1) const {
    carry(received_, target, sent_, source, width, merge);
  }
  template <class Value>
  void send_back(const Value* target, Value* source) const {
    send_back(target, source, [](Value& to, Value from) { to = from; });
  }

  /// For entries of any length: give(source entry, list) appends one, and take(target entry, span)
  /// is shown it.
  template <class Value, class Give, class Take>
  void fetch_lists(Give give, Take take) const {
    Mail<int> lengths(sent_.size());
    Mail<Value> values(sent_.size());
    for (int rank = 0; rank < sent_.size(); ++rank) {
      if (rank == ranks_.rank()) continue;
      for (const int entry : sent_[rank]) {
        const std::size_t before = values[rank].size();
        give(entry, values[rank]);
        lengths[rank].push_back(static_cast<int>(values[rank].size() - before));
      }
    }
    lengths = ranks_.deliver(std::move(lengths));
    values = ranks_.deliver(std::move(values));
    for (int rank = 0; rank < received_.size(); ++rank) {
      for (int i = 0; rank == ranks_.rank() && i < count_of(sent_[rank]); ++i) {
        values[rank].clear();
        give(sent_[rank][i], values[rank]);
        take(received_[rank][i], std::span<const Value>(values[rank]));
      }
      const Value* next = values[rank].data();
      for (int i = 0; i < count_of(lengths[rank]); next += lengths[rank][i++])
        take(received_[rank][i], std::span<const Value>(next, lengths[rank][i]));
    }
  }

 private:
  template <class Value, class Merge>
  void carry(const IndexLists& leaving, const Value* from, const IndexLists& arriving, Value* to,
             Index width, Merge merge) const {
    if (!ranks_.are_several()) return;
    const auto out = std::make_unique_for_overwrite<Value[]>(leaving.items().size() * width);
    const auto in = std::make_unique_for_overwrite<Value[]>(arriving.items().size() * width);
    for (Value* next = out.get(); const int entry : leaving.items()) {
      for (Index i = 0; i < width; ++i) *next++ = from[entry * width + i];
    }
    exchange(leaving, reinterpret_cast<const std::byte*>(out.get()), arriving,
             reinterpret_cast<std::byte*>(in.get()), width * sizeof(Value));
    for (const Value* next = in.get(); const int entry : arriving.items()) {
      for (Index i = 0; i < width; ++i) merge(to[entry * width + i], *next++);
    }
  }
  void exchange(const IndexLists& leaving, const std::byte* out, const IndexLists& arriving,
                std::byte* in, std::size_t entry_bytes) const;

  Ranks ranks_;
  IndexLists sent_;
  IndexLists received_;
};

}  // namespace dualfield
