#include "ranks/ranks.hpp"

#include <limits>

#include "support/context.hpp"

namespace dualfield {

std::optional<OutOfMemory> Ranks::agreed(std::optional<OutOfMemory> shortage) const {
  if (!are_several()) return shortage;
  return catching<OutOfMemory>([&] {
    if (shortage) throw OutOfMemory(*shortage);
  });
}

void Ranks::combine(std::span<double> values, Combination how) const {
  if (!are_several()) return;
  for (double& value : values) {
    if (std::isnan(value) && how != Combination::sum)
      value = how == Combination::most ? HUGE_VAL : -HUGE_VAL;
  }
  transport().combine(values, how);
}

Index Ranks::sum_before(Index value) const {
  const std::vector<Index> values = gathered(std::vector{value});
  return std::accumulate(values.begin(), values.begin() + rank(), Index{0});
}

bool Ranks::have_same(const std::string& words) const {
  const auto hash = static_cast<Index>(std::hash<std::string>()(words) >> 12);  // To fit a double.
  return least(hash) == most(hash);
}

double Ranks::norm(double of_part) const {
  const double largest = most(of_part);
  if (!are_several() || largest == 0 || largest == HUGE_VAL) return largest;
  return largest * std::sqrt(sum(std::pow(of_part / largest, 2)));
}

bool Ranks::must_finish() const { return any(dualfield::must_finish()); }

Blocks::Blocks(const Ranks& ranks, Index own_count) : rank_(ranks.rank()) {
  for (const Index count : ranks.gathered(std::vector{own_count})) {
    if (count > std::numeric_limits<int>::max() - starts_.back())
      throw InvalidInput("the model is too large: it must have under 2^31 nodes and factors");
    starts_.push_back(static_cast<int>(starts_.back() + count));
  }
}

Blocks Blocks::even(const Ranks& ranks, Index total) {
  Blocks blocks(ranks.rank());
  for (int rank = 1; rank <= ranks.rank_count(); ++rank)
    blocks.starts_.push_back(static_cast<int>(total * rank / ranks.rank_count()));
  return blocks;
}

std::vector<int> Blocks::own_items() const {
  std::vector<int> items(count());
  std::iota(items.begin(), items.end(), first());
  return items;
}

}  // namespace dualfield
