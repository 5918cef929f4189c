// How a CostNetwork moves costs from its tables to their labels.

#include <algorithm>
#include <utility>

#include "discrete/depth_first/cost_network.hpp"

namespace dualfield::discrete {
namespace {

// A larger table waits until no more than so many of its tuples are left.
constexpr std::size_t most_listed_tuples = 2048;

// Gains below the slack over 2^this are not worth their work.
constexpr int least_gain_octaves = 14;

}  // namespace

// The least that a label costs in a table. A full cost includes that of the other variable's label.
template <bool IsFull>
CostNetwork::Cost CostNetwork::least_cost(const Arc& arc, int label) {
  const Cost* const unary = unary_.data() + nodes_[arc.other].first;
  int& support = arc.supports[label];
  work_ += 3;
  if ((IsFull ? unary[support] == 0 : unary[support] < infinite) && arc.cost(label, support) == 0)
    return 0;
  Cost least = infinite;
  for (const int others : labels(arc.other)) {
    const Cost cost = arc.cost(label, others) + (IsFull ? unary[others] : 0);
    work_ += 2;
    if (cost >= least) continue;
    least = cost;
    support = others;
    if (least == 0) break;
  }
  return least;
}

void CostNetwork::find_supports(int variable, const Arc& arc) {
  const Node& node = nodes_[variable];
  for (auto position = static_cast<int>(node.size) - 1; position >= 0; --position) {
    const int label = labels_[node.first + position];
    const Cost least = least_cost<false>(arc, label);
    if (least == 0) continue;
    last_factor_ = arc.factor;
    move_to_label(variable, label, least, arc.own_moved[label]);
  }
  settle(variable);
}

// The other variable's labels first put into the table just what that needs.
void CostNetwork::find_full_supports(int variable, const Arc& arc) {
  const Node& node = nodes_[variable];
  gaining_labels_.clear();
  gains_.clear();
  for (auto position = static_cast<int>(node.size) - 1; position >= 0; --position) {
    const int label = labels_[node.first + position];
    const Cost least = least_cost<true>(arc, label);
    if (least == 0) continue;
    last_factor_ = arc.factor;
    if (unary_[node.first + label] + least >= slack()) {
      remove_label(variable, label);
      continue;
    }
    gaining_labels_.push_back(label);
    gains_.push_back(least);
  }
  if (!gains_.empty()) {
    for (const int others : labels(arc.other)) {
      Cost needed = 0;
      for (std::size_t i = 0; i < gains_.size(); ++i)
        needed = std::max(needed, gains_[i] - arc.cost(gaining_labels_[i], others));
      if (needed > 0) move_to_label(arc.other, others, -needed, arc.other_moved[others]);
    }
    work_ += 2 * (2 + std::ssize(gains_)) * nodes_[arc.other].size;
  }
  for (std::size_t i = 0; i < gains_.size(); ++i)
    move_to_label(variable, gaining_labels_[i], gains_[i], arc.own_moved[gaining_labels_[i]]);
  settle(variable);
}

void CostNetwork::follow_shrinking(int variable) {
  Node& node = nodes_[variable];
  node.has_shrunk = false;
  if (!node.is_open) return;
  for (const Arc& arc : arcs_of(node)) {
    ++work_;
    if (arc.other > variable && nodes_[arc.other].is_open)
      find_supports(arc.other, arcs_[arc.twin]);
    if (has_failed_) return;
  }
}

// Costs move towards the earlier variables, where they meet.
void CostNetwork::follow_rise(int variable) {
  Node& node = nodes_[variable];
  node.has_risen = false;
  if (!node.is_open) return;
  for (const Arc& arc : arcs_of(node)) {
    const Node& other = nodes_[arc.other];
    work_ += 2;
    if (!other.is_open) continue;
    if (arc.other < variable) {
      find_full_supports(arc.other, arcs_[arc.twin]);
      if (has_failed_) return;
    } else if (!other.is_unsupported &&
               least_cost<true>(arcs_[arc.twin], best_label(arc.other)) > 0) {
      doubt_support(arc.other);
    }
  }
  for (const int index : clusters_at_[variable]) note_stale(index);
}

// If every label costs something with its neighbours, gathering those costs raises the bound.
void CostNetwork::find_existential_support(int variable) {
  Node& node = nodes_[variable];
  node.is_unsupported = false;
  if (!node.is_open) return;
  const Cost least_gain = slack() >> least_gain_octaves;
  const auto is_cheap = [&](int label) {
    Cost total = unary_[node.first + label];
    for (const Arc& arc : arcs_of(node)) {
      if (total > least_gain) break;
      ++work_;
      if (nodes_[arc.other].is_open) total += least_cost<true>(arc, label);
    }
    return total <= least_gain;
  };
  if (is_cheap(best_label(variable))) return;
  for (const int label : labels(variable)) {
    if (label == node.support || !is_cheap(label)) continue;
    if (unary_[node.first + label] == 0) set(node.support, label);
    return;
  }
  for (const Arc& arc : arcs_of(node)) {
    if (nodes_[arc.other].is_open) find_full_supports(variable, arc);
    if (has_failed_) return;
  }
}

// The cost of each tuple that is left, with those of its labels but the first. The last open
// variable changes fastest. False if they are too many.
bool CostNetwork::list_tuples(const Cluster& cluster) {
  std::size_t count = 1;
  for (const Cluster::Place& place : cluster.places) count *= nodes_[place.variable].size;
  work_ += 10 + 3 * std::ssize(cluster.places);
  if (count > most_listed_tuples && cluster.open_count > 1) return false;
  if (tuple_costs_.size() < count) {
    tuple_costs_.resize(count);
    tuple_offsets_.resize(count);
  }
  tuple_costs_[0] = 0;
  tuple_offsets_[0] = 0;
  int listed = 1;
  bool is_first = true;
  for (const Cluster::Place& place : cluster.places) {
    const Node& node = nodes_[place.variable];
    const auto left = labels(place.variable);
    for (int tuple = listed - 1; tuple >= 0; --tuple) {
      const Cost cost = tuple_costs_[tuple];
      const int offset = tuple_offsets_[tuple];
      for (int at = tuple * count_of(left); const int label : left) {
        tuple_costs_[at] = cost - place.moved[label] + (is_first ? 0 : unary_[node.first + label]);
        tuple_offsets_[at++] = offset + label * place.stride;
      }
    }
    listed *= count_of(left);
    is_first &= !node.is_open;
  }
  for (int tuple = 0; tuple < listed; ++tuple)
    tuple_costs_[tuple] += cluster.table[tuple_offsets_[tuple]];
  tuple_count_ = listed;
  work_ += 4 * listed;
  return true;
}

// Gives each label the least cost of its tuples, of which `run` stand together.
void CostNetwork::project_tuples(const Cluster::Place& place, int run, bool hold_own_costs) {
  const Node& node = nodes_[place.variable];
  const auto count = static_cast<int>(node.size);
  for (int position = count - 1; position >= 0; --position) {
    const auto for_each_tuple = [&](auto visit) {
      for (int start = position * run; start < tuple_count_; start += count * run)
        std::for_each_n(tuple_costs_.begin() + start, run, visit);
    };
    Cost least = infinite;
    for_each_tuple([&](Cost cost) { least = std::min(least, cost); });
    const int label = labels_[node.first + position];
    const Cost change = least - (hold_own_costs ? unary_[node.first + label] : 0);
    if (change != 0) move_to_label(place.variable, label, change, place.moved[label]);
    // The tuples of a label that is removed keep their cost.
    if (least > 0 && has(place.variable, label)) for_each_tuple([&](Cost& cost) { cost -= least; });
  }
  work_ += 10 + 2 * tuple_count_;
}

// Takes in its variables' costs, and gives each in turn all that it can.
void CostNetwork::revise(const Cluster& cluster) {
  if (!list_tuples(cluster)) return;
  const std::size_t changes = trail_.size();
  int run = tuple_count_;
  bool is_first = true;
  for (const Cluster::Place& place : cluster.places) {
    if (!nodes_[place.variable].is_open) continue;
    run /= static_cast<int>(nodes_[place.variable].size);
    project_tuples(place, run, !std::exchange(is_first, false));
  }
  if (trail_.size() == changes) return;
  last_factor_ = cluster.factor;
  for (const Cluster::Place& place : cluster.places) settle(place.variable);
}

}  // namespace dualfield::discrete
