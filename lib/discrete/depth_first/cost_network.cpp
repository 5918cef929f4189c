#include "discrete/depth_first/cost_network.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "support/context.hpp"

namespace dualfield::discrete {
namespace {

// The first gap is scaled to about 2^45. A loss of 2^47 or more is beyond it, and so infinite.
constexpr int gap_octave = 45;
constexpr double beyond_the_gap = 0x1p47;

}  // namespace

CostNetwork::CostNetwork(const FactorGraph& factors, double cutoff)
    : scopes_(factors.graph.edges),
      weights_(factors.factor_count(), 1),
      nodes_(factors.variable_count()),
      variables_(first_indices(factors.variable_count())),
      open_count_(factors.variable_count()) {
  convert_tables(factors, cutoff);
  for (int variable = 0; variable < open_count_; ++variable) {
    Node& node = nodes_[variable];
    node.size = factors.labels[variable];
    node.first = count_of(labels_);
    node.position = variable;
    for (int label = 0; label < node.size; ++label) labels_.push_back(label);
  }
  label_positions_ = labels_;
  unary_.assign(labels_.size(), 0);
  link_tables(factors);
  work_ = 4 * std::ssize(tables_) + 100 * std::ssize(weights_);
  longest_propagation_ = 10 * work_ + 100'000;
  if (has_failed_) return;
  for (int variable = 0; variable < open_count_; ++variable) {
    for (int label = 0; label < factors.labels[variable]; ++label)
      raise(variable, label, tables_[table_starts_[variable] + label]);
    settle(variable);
    note_rise(variable);
    note_shrinking(variable);
  }
}

void CostNetwork::convert_tables(const FactorGraph& factors, double cutoff) {
  maxima_ = factors.constant;
  double ranges = 0;
  double sizes = std::abs(static_cast<double>(factors.constant));
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const double high = std::ranges::max(factors.stored(factor));
    maxima_ += high;
    sizes += std::abs(high);
    ranges += finite_range(factors.stored(factor));
  }
  has_failed_ = maxima_ == forbidden;
  if (!has_failed_) maxima_ += epsilon * sizes;
  const double gap = has_failed_ ? 1 : std::min(ranges, static_cast<double>(maxima_ - cutoff));
  scale_ = std::ldexp(1.0, gap_octave - std::ilogb(std::max(gap, 1e-200)));
  top_ = static_cast<Cost>(beyond_the_gap);
  raise_cutoff(cutoff);
  std::vector<double> scratch;
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    table_checkpoint(factor, factors.stored(factor).size());
    const double high = std::ranges::max(factors.stored(factor));
    table_starts_.push_back(tables_.size());
    for (const double value : factors.table(factor, scratch)) {
      const double loss = (high - value) * scale_ * (1 - epsilon);
      tables_.push_back(loss < beyond_the_gap ? static_cast<Cost>(loss) : infinite);
    }
  }
}

void CostNetwork::link_tables(const FactorGraph& factors) {
  std::size_t slots = 0;
  for (int factor = factors.variable_count(); factor < factors.factor_count(); ++factor) {
    for (const int variable : scopes_[factor]) {
      slots += factors.labels[variable];
      ++nodes_[variable].weighted_degree;
      if (scopes_[factor].size() == 2) ++nodes_[variable].last_arc;
    }
  }
  moved_.assign(slots, 0);
  supports_.assign(slots, 0);
  int arc_count = 0;
  for (Node& node : nodes_) {
    node.first_arc = arc_count;
    arc_count += std::exchange(node.last_arc, node.first_arc);
  }
  arcs_.resize(arc_count);

  IndexLists cluster_scopes;
  std::vector<int> strides;
  std::size_t slot = 0;
  for (int factor = factors.variable_count(); factor < factors.factor_count(); ++factor) {
    const auto scope = scopes_[factor];
    table_strides(scope, factors.labels, strides);
    Cluster cluster{tables_.data() + table_starts_[factor], {}, factor, count_of(scope)};
    for (int place = 0; place < count_of(scope); ++place) {
      cluster.places.push_back({scope[place], strides[place], moved_.data() + slot});
      slot += factors.labels[scope[place]];
    }
    if (scope.size() > 2) {
      cluster_scopes.push_back(scope);
      clusters_.push_back(std::move(cluster));
      continue;
    }
    const std::array arcs{nodes_[scope[0]].last_arc++, nodes_[scope[1]].last_arc++};
    for (const int side : {0, 1}) {
      const Cluster::Place& own = cluster.places[side];
      const Cluster::Place& other = cluster.places[1 - side];
      arcs_[arcs[side]] = {cluster.table,  own.moved,
                           other.moved,    supports_.data() + (own.moved - moved_.data()),
                           own.stride,     other.stride,
                           other.variable, arcs[1 - side],
                           factor};
    }
  }
  clusters_at_ = cluster_scopes.transposed(factors.variable_count());
}

void CostNetwork::raise_cutoff(double cutoff) {
  if (!(cutoff > cutoff_)) return;
  cutoff_ = cutoff;
  const long double room = std::ceil((maxima_ - cutoff) * scale_) + 1;
  top_ = static_cast<Cost>(std::clamp<long double>(room, 0, beyond_the_gap));
}

double CostNetwork::bound() const {
  return std::nextafter(static_cast<double>(maxima_ - static_cast<double>(lower_) / scale_),
                        HUGE_VAL);
}

void CostNetwork::remove(int variable, int first, int last, bool inside) {
  for (auto position = static_cast<int>(nodes_[variable].size) - 1; position >= 0; --position) {
    const int label = labels_[nodes_[variable].first + position];
    if ((first <= label && label <= last) == inside) remove_label(variable, label);
  }
  settle(variable);
}

// It takes the place of the last label that is left, so loops that remove labels run backwards.
void CostNetwork::remove_label(int variable, int label) {
  Node& node = nodes_[variable];
  const auto last = static_cast<int>(node.size) - 1;
  const int position = label_positions_[node.first + label];
  const int other = labels_[node.first + last];
  std::swap(labels_[node.first + position], labels_[node.first + last]);
  std::swap(label_positions_[node.first + label], label_positions_[node.first + other]);
  set(node.size, last);
  set(unary_[node.first + label], infinite);
  if (last == 0) has_failed_ = true;
  if (last == 1) decided_.push_back(variable);
  note_shrinking(variable);
  note_rise(variable);
  work_ += 10;
}

void CostNetwork::raise(int variable, int label, Cost amount) {
  Node& node = nodes_[variable];
  Cost& cost = unary_[node.first + label];
  if (cost + amount >= slack()) return remove_label(variable, label);
  if (amount == 0) return;
  if (cost == 0) note_rise(variable);
  set(cost, cost + amount);
  if (cost > node.highest) set(node.highest, cost);
  work_ += 8;
}

// A negative amount moves from the label into the table.
void CostNetwork::move_to_label(int variable, int label, Cost amount, Cost& moved) {
  Cost& cost = unary_[nodes_[variable].first + label];
  if (amount < 0) {
    set(cost, cost + amount);
  } else {
    raise(variable, label, amount);
    if (cost == infinite) return;
  }
  set(moved, moved + amount);
  // Costs that went round and round would overflow in the end.
  if (moved < -(infinite >> 8)) has_drifted_ = true;
}

void CostNetwork::note_rise(int variable) {
  if (!std::exchange(nodes_[variable].has_risen, true)) risen_.push(variable);
}

void CostNetwork::note_shrinking(int variable) {
  if (!std::exchange(nodes_[variable].has_shrunk, true)) shrunk_.push_back(variable);
}

void CostNetwork::note_stale(int index) {
  Cluster& cluster = clusters_[index];
  if (cluster.open_count > 1 && !std::exchange(cluster.is_queued, true))
    stale_clusters_.push_back(index);
}

void CostNetwork::doubt_support(int variable) {
  if (!std::exchange(nodes_[variable].is_unsupported, true)) unsupported_.push_back(variable);
}

// Moves what all of a variable's labels cost to the constant.
void CostNetwork::settle(int variable) {
  Node& node = nodes_[variable];
  Cost* const costs = unary_.data() + node.first;
  if (node.size == 0 || costs[node.support] == 0) return;
  const int best = std::ranges::min(labels(variable), {}, [&](int label) { return costs[label]; });
  set(node.support, best);
  doubt_support(variable);
  work_ += 10 + 2 * node.size;
  const Cost least = costs[best];
  if (least == 0) return;
  for (const int label : labels(variable)) set(costs[label], costs[label] - least);
  set(node.highest, node.highest - least);
  set(lower_, lower_ + least);
  if (slack() <= 0) has_failed_ = true;
}

void CostNetwork::prune() {
  pruned_at_ = slack();
  work_ += 3 * open_count_;  // Choosing a variable looks at them all too.
  for (const int variable : open_variables()) {
    Node& node = nodes_[variable];
    if (node.highest < pruned_at_) continue;
    Cost highest = 0;
    for (auto position = static_cast<int>(node.size) - 1; position >= 0; --position) {
      const int label = labels_[node.first + position];
      const Cost cost = unary_[node.first + label];
      if (cost >= pruned_at_) {
        remove_label(variable, label);
      } else {
        highest = std::max(highest, cost);
      }
    }
    set(node.highest, highest);
  }
}

// A table counts in its variables' weighted degrees while two of them are open.
void CostNetwork::count_tables(int variable, int sign) {
  for (const Arc& arc : arcs_of(nodes_[variable]))
    nodes_[arc.other].weighted_degree += sign * weights_[arc.factor];
  work_ += nodes_[variable].last_arc - nodes_[variable].first_arc;
  for (const int index : clusters_at_[variable]) {
    Cluster& cluster = clusters_[index];
    cluster.open_count += sign;
    if (cluster.open_count != (sign < 0 ? 1 : 2)) continue;
    for (const Cluster::Place& place : cluster.places) {
      if (place.variable != variable && nodes_[place.variable].is_open)
        nodes_[place.variable].weighted_degree += sign * weights_[cluster.factor];
    }
  }
}

void CostNetwork::blame(int factor) {
  ++weights_[factor];
  for (const int variable : scopes_[factor]) {
    const auto is_open_neighbour = [&](int other) {
      return other != variable && nodes_[other].is_open;
    };
    if (std::ranges::any_of(scopes_[factor], is_open_neighbour)) ++nodes_[variable].weighted_degree;
  }
}

// A variable with one label left hands its tables to their last open variables.
void CostNetwork::close(int variable) {
  Node& node = nodes_[variable];
  const int last = variables_[--open_count_];
  std::swap(variables_[node.position], variables_[open_count_]);
  std::swap(node.position, nodes_[last].position);
  node.is_open = false;
  count_tables(variable, -1);
  const int label = labels(variable)[0];
  for (const Arc& arc : arcs_of(node)) {
    const Node& other = nodes_[arc.other];
    if (!other.is_open) continue;
    last_factor_ = arc.factor;
    for (auto position = static_cast<int>(other.size) - 1; position >= 0; --position) {
      const int others = labels_[other.first + position];
      if (const Cost cost = arc.cost(label, others); cost > 0) raise(arc.other, others, cost);
    }
    work_ += 6 + 2 * other.size;
    settle(arc.other);
    if (has_failed_) return;
  }
  for (const int index : clusters_at_[variable]) {
    Cluster& cluster = clusters_[index];
    if (cluster.open_count == 1) revise(cluster);
    if (has_failed_) return;
    note_stale(index);
  }
}

// The cheapest kind of step that is due. False if none is.
bool CostNetwork::take_a_step() {
  const auto pop = [](std::vector<int>& stack) {
    const int top = stack.back();
    stack.pop_back();
    return top;
  };
  if (!decided_.empty()) {
    close(pop(decided_));
  } else if (!shrunk_.empty()) {
    follow_shrinking(pop(shrunk_));
  } else if (!risen_.empty()) {
    const int variable = risen_.top();
    risen_.pop();
    follow_rise(variable);
  } else if (!stale_clusters_.empty()) {
    Cluster& cluster = clusters_[stale_clusters_.front()];
    stale_clusters_.pop_front();
    if (cluster.open_count > 1) revise(cluster);
    cluster.is_queued = false;
  } else if (pruned_at_ != slack()) {
    prune();
  } else if (!unsupported_.empty()) {
    find_existential_support(pop(unsupported_));
  } else {
    return false;
  }
  return true;
}

void CostNetwork::clear_queues() {
  for (const int variable : shrunk_) nodes_[variable].has_shrunk = false;
  for (const int variable : unsupported_) nodes_[variable].is_unsupported = false;
  for (const int index : stale_clusters_) clusters_[index].is_queued = false;
  for (; !risen_.empty(); risen_.pop()) nodes_[risen_.top()].has_risen = false;
  shrunk_.clear();
  unsupported_.clear();
  stale_clusters_.clear();
}

bool CostNetwork::propagate() {
  if (slack() <= 0) has_failed_ = true;
  pruned_at_ = -1;
  last_factor_ = -1;
  // Tiny gains can go on for long. The bound holds without them, once decided variables are closed.
  const std::int64_t last_work = work_ + longest_propagation_;
  for (Index steps = 0; !has_failed_ && take_a_step(); checkpoint(++steps)) {
    work_ += 10;
    if (work_ > last_work || has_drifted_) clear_queues();
  }
  if (!has_failed_) return true;
  if (last_factor_ >= 0) blame(last_factor_);
  clear_queues();
  decided_.clear();
  return false;
}

void CostNetwork::undo(Mark mark) {
  work_ += 2 * static_cast<std::int64_t>(trail_.size() - mark.changes);
  for (; trail_.size() > mark.changes; trail_.pop_back())
    *trail_.back().first = trail_.back().second;
  for (; open_count_ < mark.open_count; ++open_count_) {
    count_tables(variables_[open_count_], 1);
    nodes_[variables_[open_count_]].is_open = true;
  }
  has_failed_ = false;
  has_drifted_ = false;
}

int CostNetwork::most_constrained() const {
  return std::ranges::max(open_variables(), [&](int a, int b) {
    const Node& one = nodes_[a];
    const Node& other = nodes_[b];
    return std::pair((one.weighted_degree + 1) * other.size, one.highest) <
           std::pair((other.weighted_degree + 1) * one.size, other.highest);
  });
}

}  // namespace dualfield::discrete
