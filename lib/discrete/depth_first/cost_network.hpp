#pragma once

#include <cstdint>
#include <deque>
#include <queue>

#include "discrete/model/factor_graph.hpp"

namespace dualfield::discrete {

/// A model under soft arc consistency, as labels are removed and put back: the dual at temperature
/// 0, mended only where a change touches it. Pairs are kept existentially and directionally arc
/// consistent (EDAC; de Givry et al., 2005), and larger tables directionally.
///
/// A cost is an entry's loss against its table's maximum, scaled and rounded down to a whole
/// number. So moving costs between tables is exact, and what has reached the constant is a bound.
class CostNetwork {
 public:
  /// The model must be in normal form: see Restriction::apply. Only assignments with f above the
  /// cutoff are wanted.
  CostNetwork(const FactorGraph& factors, double cutoff);
  CostNetwork(const CostNetwork&) = delete;
  CostNetwork& operator=(const CostNetwork&) = delete;

  void raise_cutoff(double cutoff);
  [[nodiscard]] double cutoff() const { return cutoff_; }

  /// On f, over the wanted assignments of the labels that are left.
  [[nodiscard]] double bound() const;

  /// Removes the labels from `first` to `last`, or else all others.
  void remove(int variable, int first, int last, bool inside);

  /// Restores consistency. False if no wanted assignment is left.
  bool propagate();

  /// Take a mark only after propagate() has returned true.
  struct Mark {
    std::size_t changes;
    int open_count;
  };
  [[nodiscard]] Mark mark() const { return {trail_.size(), open_count_}; }
  void undo(Mark mark);

  /// The variables with two or more labels left. Neither list is in order.
  [[nodiscard]] std::span<const int> open_variables() const {
    return std::span(variables_).first(open_count_);
  }
  [[nodiscard]] std::span<const int> labels(int variable) const {
    return {labels_.data() + nodes_[variable].first,
            static_cast<std::size_t>(nodes_[variable].size)};
  }
  [[nodiscard]] bool has(int variable, int label) const {
    return unary_[nodes_[variable].first + label] < infinite;
  }
  [[nodiscard]] int best_label(int variable) const {
    return static_cast<int>(nodes_[variable].support);
  }

  /// The open variable whose tables have failed most for each of its labels (Boussemart et al.,
  /// 2004).
  [[nodiscard]] int most_constrained() const;

  /// In the units of a sweep of the dual.
  [[nodiscard]] double work() const { return static_cast<double>(work_); }

 private:
  using Cost = std::int64_t;
  static constexpr Cost infinite = Cost{1} << 60;

  // A table on two variables, as one of them sees it.
  struct Arc {
    const Cost* table;
    Cost* own_moved;  // For each label, the cost that has moved out of the table to it.
    Cost* other_moved;
    int* supports;  // For each label, the other's label that last cost nothing with it.
    int own_stride;
    int other_stride;
    int other;
    int twin;
    int factor;

    [[nodiscard]] Cost cost(int own, int others) const {
      return table[own * own_stride + others * other_stride] - own_moved[own] - other_moved[others];
    }
  };

  // A table on more.
  struct Cluster {
    struct Place {
      int variable;
      int stride;
      Cost* moved;
    };
    const Cost* table;
    std::vector<Place> places;
    int factor;
    int open_count;
    bool is_queued = false;
  };

  // What undo() restores is held as a Cost.
  struct Node {
    Cost size = 0;
    Cost support = 0;  // A label that costs nothing, and if possible nothing with any neighbour.
    Cost highest = 0;  // No label costs more.
    Cost weighted_degree = 0;
    int first = 0;  // Of its labels.
    int first_arc = 0;
    int last_arc = 0;
    int position = 0;  // In variables_.
    bool is_open = true;
    bool has_shrunk = false;  // Whether it is in each of the queues.
    bool has_risen = false;
    bool is_unsupported = false;
  };

  void convert_tables(const FactorGraph& factors, double cutoff);
  void link_tables(const FactorGraph& factors);
  [[nodiscard]] std::span<const Arc> arcs_of(const Node& node) const {
    return {arcs_.data() + node.first_arc, arcs_.data() + node.last_arc};
  }
  [[nodiscard]] Cost slack() const { return top_ - lower_; }
  void set(Cost& cell, Cost value) {
    trail_.emplace_back(&cell, cell);
    cell = value;
  }

  // Labels and their own costs.
  void remove_label(int variable, int label);
  void move_to_label(int variable, int label, Cost amount, Cost& moved);
  void raise(int variable, int label, Cost amount);
  void note_rise(int variable);
  void note_shrinking(int variable);
  void note_stale(int index);
  void doubt_support(int variable);
  void settle(int variable);
  void prune();
  void close(int variable);
  void count_tables(int variable, int sign);
  void blame(int factor);
  bool take_a_step();
  void clear_queues();

  // Supports.
  template <bool IsFull>
  [[nodiscard]] Cost least_cost(const Arc& arc, int label);
  void find_supports(int variable, const Arc& arc);
  void find_full_supports(int variable, const Arc& arc);
  void follow_shrinking(int variable);
  void follow_rise(int variable);
  void find_existential_support(int variable);
  bool list_tuples(const Cluster& cluster);
  void revise(const Cluster& cluster);
  void project_tuples(const Cluster::Place& place, int run, bool hold_own_costs);

  long double maxima_ = 0;
  double scale_ = 1;
  double cutoff_ = forbidden;
  Cost top_ = 0;
  Cost lower_ = 0;

  std::vector<Cost> tables_;
  std::vector<std::size_t> table_starts_;
  std::vector<Cost> moved_;
  std::vector<int> supports_;
  std::vector<Arc> arcs_;
  std::vector<Cluster> clusters_;
  IndexLists clusters_at_;
  IndexLists scopes_;
  std::vector<Cost> weights_;  // One more than each factor's failures.

  std::vector<Node> nodes_;
  std::vector<Cost> unary_;  // Infinite for a label that is removed.
  std::vector<int> labels_;  // Those that are left come first.
  std::vector<int> label_positions_;
  std::vector<int> variables_;  // The open ones, and then the others from the last closed.
  int open_count_ = 0;
  std::vector<std::pair<Cost*, Cost>> trail_;

  std::vector<int> decided_;
  std::vector<int> shrunk_;
  std::priority_queue<int> risen_;
  std::deque<int> stale_clusters_;
  std::vector<int> unsupported_;
  Cost pruned_at_ = -1;  // The slack.
  bool has_failed_ = false;
  bool has_drifted_ = false;
  int last_factor_ = -1;
  std::int64_t work_ = 0;
  std::int64_t longest_propagation_ = 0;

  std::vector<int> gaining_labels_;
  std::vector<Cost> gains_;
  std::vector<Cost> tuple_costs_;
  std::vector<int> tuple_offsets_;
  int tuple_count_ = 0;
};

}  // namespace dualfield::discrete
