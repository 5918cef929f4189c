#include "graph/node_sets.hpp"

#include <algorithm>
#include <boost/container_hash/hash.hpp>
#include <unordered_set>

#include "support/context.hpp"

namespace dualfield::graph {

DistinctSets distinct_sets(const IndexLists& sets) {
  DistinctSets distinct;
  std::vector<int> candidate;
  // The table holds indices of the distinct sets, and -1 stands for the candidate.
  const auto nodes = [&](int index) {
    return index < 0 ? std::span<const int>(candidate) : distinct.sets[index];
  };
  const auto hash = [&](int index) {
    return boost::hash_range(nodes(index).begin(), nodes(index).end());
  };
  const auto equal = [&](int a, int b) { return std::ranges::equal(nodes(a), nodes(b)); };
  std::unordered_set<int, decltype(hash), decltype(equal)> known(sets.size(), hash, equal);
  for (int set = 0; set < sets.size(); ++set) {
    checkpoint(set);
    candidate.assign(sets[set].begin(), sets[set].end());
    sort_unique(candidate);
    auto found = known.find(-1);
    if (found == known.end()) {
      distinct.sets.push_back(candidate);
      found = known.insert(distinct.sets.size() - 1).first;
    }
    distinct.index_of.push_back(*found);
  }
  return distinct;
}

IndexLists maximal_cover(const IndexLists& sets, int node_count) {
  const IndexLists distinct = distinct_sets(sets).sets;
  const Holders holders(distinct, node_count);
  IndexLists cover;
  for (int set = 0; set < distinct.size(); ++set) {
    checkpoint(set);
    if (holders.of_all(distinct[set]).size() == 1) cover.push_back(distinct[set]);
  }
  for (int node = 0; node < node_count; ++node) {
    if (holders.of(node).empty()) cover.push_back({node});
  }
  return cover;
}

std::vector<int> Holders::of_all(std::span<const int> nodes) const {
  std::vector<int> found;
  if (nodes.empty()) return found;
  const int rarest = std::ranges::min(nodes, {}, [&](int node) { return of(node).size(); });
  for (const int set : of(rarest)) {
    const auto holds = [&](int node) { return std::ranges::binary_search(sets_[set], node); };
    if (std::ranges::all_of(nodes, holds)) found.push_back(set);
  }
  return found;
}

std::vector<int> union_of(const IndexLists& sets, std::span<const int> chosen) {
  std::vector<int> nodes;
  for (const int set : chosen) nodes.insert(nodes.end(), sets[set].begin(), sets[set].end());
  sort_unique(nodes);
  return nodes;
}

}  // namespace dualfield::graph
