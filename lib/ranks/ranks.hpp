#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "dualfield/errors.hpp"
#include "dualfield/matrices.hpp"
#include "ranks/transport.hpp"

namespace dualfield {

/// A list of items for each rank, or from each.
template <class Item>
using Mail = std::vector<std::vector<Item>>;

// The library exports this class for lib/mpi alone.
namespace detail {

/// The processes that share a call. By default there is one, and the calls below do nothing.
///
/// They are collective: every rank makes the same ones in the same order. So a branch around one
/// may depend only on what the ranks have combined.
///
/// Any rank may throw at any time. It then reports to the nearest attempt(), and the others learn
/// of that in their next call, since each starts by asking. So all leave together, with one error.
class DUALFIELD_EXPORT Ranks {
 public:
  Ranks() = default;
  /// The transport must outlive every copy.
  explicit Ranks(Transport& transport) : transport_(transport.size > 1 ? &transport : nullptr) {}

  [[nodiscard]] bool are_several() const { return transport_ != nullptr; }
  [[nodiscard]] int rank() const { return are_several() ? transport_->rank : 0; }
  [[nodiscard]] int rank_count() const { return are_several() ? transport_->size : 1; }
  /// For a collective call of its own.
  [[nodiscard]] Transport& transport() const {
    agree();
    return *transport_;
  }

  /// Throws if some rank has failed.
  void agree() const;
  /// The same where one is known to have.
  [[noreturn]] void await_failure() const;
  /// Runs work on every rank. Returns null, or the same error on all.
  [[nodiscard]] std::exception_ptr attempt(const std::function<void()>& work) const;
  void together(const std::function<void()>& work) const {
    if (const std::exception_ptr error = attempt(work)) std::rethrow_exception(error);
  }
  /// What stands for `try` and `catch` around collective calls.
  template <class Caught>
  std::optional<Caught> catching(const std::function<void()>& work) const {
    const std::exception_ptr error = attempt(work);
    try {
      if (error) std::rethrow_exception(error);
    } catch (const Caught& caught) {
      return caught;
    }
    return std::nullopt;
  }
  /// The greatest of the ranks' shortages.
  [[nodiscard]] std::optional<OutOfMemory> agreed(std::optional<OutOfMemory> shortage) const;

  /// Among several ranks, NaN counts as the least or the most there is.
  void combine(std::span<double> values, Combination how) const;
  template <class Number>
  [[nodiscard]] Number combined(Number value, Combination how) const {
    if (!are_several()) return value;
    auto wide = static_cast<double>(value);
    combine({&wide, 1}, how);
    return static_cast<Number>(wide);
  }
  template <class Number>
  [[nodiscard]] Number sum(Number value) const {
    return combined(value, Combination::sum);
  }
  template <class Number>
  [[nodiscard]] Number least(Number value) const {
    return combined(value, Combination::least);
  }
  template <class Number>
  [[nodiscard]] Number most(Number value) const {
    return combined(value, Combination::most);
  }
  [[nodiscard]] bool any(bool holds) const { return most(holds ? 1 : 0) == 1; }
  [[nodiscard]] bool all(bool holds) const { return !any(!holds); }

  /// Over the lower ranks.
  [[nodiscard]] Index sum_before(Index value) const;
  [[nodiscard]] bool have_same(const std::string& words) const;
  /// The label that goes with the greatest of the ranks' values.
  [[nodiscard]] int label_of_most(double value, int label) const {
    return most(value < most(value) ? -1 : label);
  }

  /// The sum of the ranks' Eigen arrays, entry by entry.
  template <class Dense>
  [[nodiscard]] Dense summed(Dense terms) const {
    combine({terms.data(), static_cast<std::size_t>(terms.size())}, Combination::sum);
    return terms;
  }
  /// The norm of a whole vector, given that of each rank's part.
  [[nodiscard]] double norm(double of_part) const;
  /// How many flags are set on all ranks.
  [[nodiscard]] Index count(std::span<const char> flags) const {
    return sum<Index>(std::ranges::count(flags, 1));
  }
  /// Whether a vector over the nodes is given. A rank without nodes cannot tell by itself.
  [[nodiscard]] bool has(const Vector& values) const { return any(values.size() > 0); }
  /// Whether must_finish() on some rank.
  [[nodiscard]] bool must_finish() const;

  /// Returns what the ranks have sent to this one.
  template <class Item>
  [[nodiscard]] Mail<Item> deliver(Mail<Item> out) const {
    if (!are_several()) return out;
    Mail<Item> in(out.size());
    std::vector<Item> kept = std::exchange(out[rank()], {});
    std::vector<std::int64_t> counts(out.size());
    std::ranges::transform(out, counts.begin(), [](const auto& list) { return list.size(); });
    transport().transpose(counts);
    std::vector<std::span<const std::byte>> sent(out.size());
    std::vector<std::span<std::byte>> received(out.size());
    for (std::size_t other = 0; other < out.size(); ++other) {
      in[other].resize(counts[other]);
      sent[other] = std::as_bytes(std::span(out[other]));
      received[other] = std::as_writable_bytes(std::span(in[other]));
    }
    transport().exchange(sent, received);
    in[rank()] = std::move(kept);
    return in;
  }
  /// Every rank's items, in the order of the ranks. For short lists.
  template <class Item>
  [[nodiscard]] std::vector<Item> gathered(const std::vector<Item>& own) const {
    std::vector<Item> items;
    for (const std::vector<Item>& list : deliver(Mail<Item>(rank_count(), own)))
      items.insert(items.end(), list.begin(), list.end());
    return items;
  }

 private:
  [[nodiscard]] std::exception_ptr compare_failures(const std::exception_ptr& own) const;

  Transport* transport_ = nullptr;
};

}  // namespace detail

using detail::Ranks;

/// Items numbered from 0, of which each rank has the next few.
class Blocks {
 public:
  /// Collective.
  Blocks(const Ranks& ranks, Index own_count);
  static Blocks even(const Ranks& ranks, Index total);

  [[nodiscard]] int total() const { return starts_.back(); }
  [[nodiscard]] int first() const { return starts_[rank_]; }
  [[nodiscard]] int count() const { return starts_[rank_ + 1] - first(); }
  [[nodiscard]] int owner(Index item) const {
    return static_cast<int>(std::ranges::upper_bound(starts_, item) - starts_.begin()) - 1;
  }
  [[nodiscard]] std::vector<int> own_items() const;

 private:
  explicit Blocks(int rank) : rank_(rank) {}

  int rank_;
  std::vector<int> starts_{0};
};

}  // namespace dualfield
