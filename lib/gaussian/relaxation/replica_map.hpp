#pragma once

#include <span>
#include <vector>

#include "dualfield/matrices.hpp"
#include "graph/decomposition/decomposition.hpp"

namespace dualfield::gaussian {

inline std::span<double> as_span(Vector& values) {
  return {values.data(), static_cast<std::size_t>(values.size())};
}

/// The map x' = Z x from the model's nodes to the replicas of all components, end to end. A replica
/// of a summary variable gets that summary of x.
class ReplicaMap {
 public:
  /// The decomposition must outlive this.
  ReplicaMap(const graph::Decomposition& decomposition, int node_count);

  [[nodiscard]] int node_count() const { return static_cast<int>(counts_.size()); }
  [[nodiscard]] Index size() const { return std::ssize(variables_); }
  [[nodiscard]] Index first(int component) const { return starts_[component]; }
  [[nodiscard]] std::span<double> part(Vector& values, int component) const {
    return as_span(values).subspan(first(component), first(component + 1) - first(component));
  }

  /// Z x and Z' x'.
  [[nodiscard]] Vector replicate(const Vector& values) const;
  [[nodiscard]] Vector add_up(const Vector& replicas) const;

  /// The mean of each node's own replicas, and the transpose: equal shares among them.
  [[nodiscard]] Vector average(const Vector& replicas) const;
  [[nodiscard]] Vector share(const Vector& values) const;

 private:
  const graph::Summaries* summaries_;
  std::vector<int> variables_;
  std::vector<Index> starts_{0};
  Index finest_size_ = 0;
  Vector counts_;
};

}  // namespace dualfield::gaussian
