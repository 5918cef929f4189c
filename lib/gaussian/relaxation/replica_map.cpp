#include "gaussian/relaxation/replica_map.hpp"

namespace dualfield::gaussian {

ReplicaMap::ReplicaMap(const graph::Decomposition& decomposition, int node_count)
    : summaries_(&decomposition.summaries), counts_(Vector::Zero(node_count)) {
  for (const graph::Component& component : decomposition.components) {
    variables_.insert(variables_.end(), component.nodes.begin(), component.nodes.end());
    starts_.push_back(size());
  }
  for (; finest_size_ < size() && variables_[finest_size_] < node_count; ++finest_size_) {
    ++counts_[variables_[finest_size_]];
  }
}

Vector ReplicaMap::replicate(const Vector& values) const {
  Vector all = Vector::Zero(node_count() + summaries_->supports.size());
  all.head(node_count()) = values;
  const double* weight = summaries_->weights.data();
  for (int summary = 0; summary < summaries_->supports.size(); ++summary) {
    for (const int node : summaries_->supports[summary]) {
      all[node_count() + summary] += *weight++ * all[node];
    }
  }
  Vector replicas(size());
  for (Index replica = 0; replica < size(); ++replica) replicas[replica] = all[variables_[replica]];
  return replicas;
}

Vector ReplicaMap::add_up(const Vector& replicas) const {
  Vector all = Vector::Zero(node_count() + summaries_->supports.size());
  for (Index replica = 0; replica < size(); ++replica) {
    all[variables_[replica]] += replicas[replica];
  }
  for (int summary = summaries_->supports.size() - 1; summary >= 0; --summary) {
    const double* weight = &summaries_->weights[summaries_->supports.start(summary)];
    for (const int node : summaries_->supports[summary]) {
      all[node] += *weight++ * all[node_count() + summary];
    }
  }
  return all.head(node_count());
}

Vector ReplicaMap::average(const Vector& replicas) const {
  Vector sums = Vector::Zero(node_count());
  for (Index replica = 0; replica < finest_size_; ++replica) {
    sums[variables_[replica]] += replicas[replica];
  }
  sums.array() /= counts_.array();
  return sums;
}

Vector ReplicaMap::share(const Vector& values) const {
  Vector replicas = Vector::Zero(size());
  for (Index replica = 0; replica < finest_size_; ++replica) {
    replicas[replica] = values[variables_[replica]] / counts_[variables_[replica]];
  }
  return replicas;
}

}  // namespace dualfield::gaussian
