#pragma once

#include <vector>

#include "gaussian/relaxation/augmented_model.hpp"

namespace dualfield::gaussian {

/// Agreement on means alone, for a J' that never changes and has small components.
///
/// Each update is then a fixed linear map on the replicas' means. With a member's marginal
/// information F, its block's mean m = A x and the common mean c, its component's mean x moves by
/// J^-1 A' F (c - m). Those gains are stored, so an update costs a few small products.
class MeanUpdates {
 public:
  explicit MeanUpdates(AugmentedModel& model);

  /// Runs the model's schedule on the replicas' means.
  void cycle(Vector& means) const;

 private:
  struct Record {
    std::size_t indices;
    std::size_t numbers;
  };

  void record(AugmentedModel& model, int agreement);
  void append_gain(const AugmentedModel& model, const graph::Member& member, const SummaryMap* map,
                   const double* form, int size);
  void apply(int agreement, double* means, Buffer& scratch) const;
  template <int FixedSize>
  void apply_sized(Record record, double* means, Buffer& scratch) const;

  const graph::Schedule* schedule_;

  std::vector<Record> records_;

  // For each agreement: its size and its number of members. Then for each member: its first
  // replica, its number of replicas, whether it is summarized, and if not, the replicas of its
  // block.
  std::vector<int> indices_;
  // For each agreement: A for each summarized member, then the weights, then each member's gain.
  std::vector<double> numbers_;
};

}  // namespace dualfield::gaussian
