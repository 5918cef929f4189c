#pragma once

#include <span>
#include <vector>

#include "graph/decomposition/decomposition.hpp"
#include "support/memory.hpp"

namespace dualfield::gaussian {

/// x2 = A x1 between the nodes of a fine block and a few summary variables.
class SummaryMap {
 public:
  /// A by rows.
  SummaryMap(int summaries, std::span<const double> entries)
      : summaries_(summaries),
        nodes_(count_of(entries) / summaries),
        entries_(entries.begin(), entries.end()) {}

  [[nodiscard]] int nodes() const { return nodes_; }
  [[nodiscard]] double at(int summary, int node) const { return entries_[summary * nodes_ + node]; }
  [[nodiscard]] bool has_independent_rows() const;

  /// From the marginal information form of x1, with covariance P and mean m, that of x2:
  /// (A P A')^-1 and (A P A')^-1 A m. False if the form is not definite.
  bool summarize(const double* fine, double* coarse, Buffer& scratch) const;

  /// The way back: (A' J A, A' h).
  void spread(const double* coarse, double* fine, Buffer& scratch) const;

 private:
  int summaries_;
  int nodes_;
  std::vector<double> entries_;
};

/// The map of each agreement between levels. Equal maps are stored once.
class SummaryMaps {
 public:
  /// Throws InvalidInput if the summaries of one block are not independent.
  SummaryMaps(const graph::Decomposition& decomposition, int node_count);

  /// Null for an agreement within one level.
  [[nodiscard]] const SummaryMap* of(int agreement) const {
    return map_of_[agreement] < 0 ? nullptr : &maps_[map_of_[agreement]];
  }

 private:
  std::vector<SummaryMap> maps_;
  std::vector<int> map_of_;
};

}  // namespace dualfield::gaussian
