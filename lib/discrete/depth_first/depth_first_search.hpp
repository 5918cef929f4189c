#pragma once

#include "discrete/depth_first/cost_network.hpp"
#include "discrete/model/incumbent.hpp"
#include "discrete/model/restriction.hpp"

namespace dualfield::discrete {

/// Branch and bound on a CostNetwork, in dives from the open branch with the highest bound (hybrid
/// best-first search; Allouche et al., 2015). A node costs microseconds, where one of Branching
/// costs many sweeps for a tighter bound.
class DepthFirstSearch {
 public:
  /// `factors` is f within the restriction, in normal form. `outside_bound` covers what that leaves
  /// out.
  DepthFirstSearch(const FactorGraph& factors, Restriction restriction, double outside_bound,
                   const Incumbent& incumbent);

  /// Goes on for about `work`, or until it is done or the call must finish.
  void run(double work, Incumbent& incumbent);

  [[nodiscard]] bool is_done() const { return !is_diving_ && open_.empty(); }
  [[nodiscard]] double bound() const;
  [[nodiscard]] double work() const { return network_.work(); }

 private:
  // That a variable's label is from `first` to `last`, or that it is not.
  struct Choice {
    int variable;
    int first;
    int last;
    bool taken;
    int before = -1;  // In choices_.
  };
  struct Branch {
    double bound;
    int last_choice;
    // Of equal bounds, the later is the deeper.
    bool operator<(const Branch& other) const {
      return std::pair(bound, last_choice) < std::pair(other.bound, other.last_choice);
    }
  };
  struct Step {
    CostNetwork::Mark mark;
    double bound;
    Choice choice;  // It is taken first.
  };

  void follow(const Incumbent& incumbent);
  void make(const Choice& choice) {
    network_.remove(choice.variable, choice.first, choice.last, !choice.taken);
  }
  [[nodiscard]] Choice next_choice() const;
  void start_dive();
  void descend();
  void backtrack();
  void end_dive();

  CostNetwork network_;
  Restriction restriction_;
  double outside_bound_;
  CostNetwork::Mark root_{};
  std::vector<Choice> choices_;
  std::priority_queue<Branch> open_;

  bool is_diving_ = false;
  Branch dive_{};
  double dive_ends_at_ = 0;
  std::vector<Step> path_;
  int last_failed_ = -1;  // A variable.
  Assignment guide_;      // The incumbent's labels, or -1 where they are outside the restriction.
};

}  // namespace dualfield::discrete
