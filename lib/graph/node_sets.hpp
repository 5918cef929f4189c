#pragma once

#include <span>
#include <vector>

#include "support/index_lists.hpp"

/// Operations on families of node sets. The sets that they return rise.
namespace dualfield::graph {

struct DistinctSets {
  IndexLists sets;            ///< In order of first appearance.
  std::vector<int> index_of;  ///< Where each of the given sets went.
};

DistinctSets distinct_sets(const IndexLists& sets);

/// The sets that lie inside no other, and a set of its own for each node that none holds.
IndexLists maximal_cover(const IndexLists& sets, int node_count);

/// Finds the members of a family of rising sets that contain a given set.
class Holders {
 public:
  Holders(IndexLists sets, int node_count)
      : sets_(std::move(sets)), of_node_(sets_.transposed(node_count)) {}

  [[nodiscard]] std::span<const int> of(int node) const { return of_node_[node]; }
  [[nodiscard]] std::vector<int> of_all(std::span<const int> nodes) const;

 private:
  IndexLists sets_;
  IndexLists of_node_;
};

/// The nodes of some sets together.
std::vector<int> union_of(const IndexLists& sets, std::span<const int> chosen);

}  // namespace dualfield::graph
