#pragma once

#include <queue>

#include "discrete/search/subproblem.hpp"

namespace dualfield::discrete {

/// Splits a subproblem on its tied variables, always taking the branch with the highest bound. A
/// waiting branch stores only its choices, and starts again from the root's dual.
class Branching {
 public:
  /// The root and the incumbent must outlive this, and the root must not change.
  Branching(const Subproblem& root, double temperature, Incumbent& incumbent, double memory);

  [[nodiscard]] double bound() const {
    return std::max(closed_bound_, open_.empty() ? forbidden : open_.top().bound);
  }
  [[nodiscard]] bool is_done() const {
    return open_.empty() || incumbent_->closes(open_.top().bound);
  }
  [[nodiscard]] int sweeps() const { return sweeps_; }

  /// Explores a few branches side by side. Returns the work done.
  double step();

 private:
  // That a variable of the whole model takes a label, or does not.
  struct Choice {
    int variable;
    int label;
    bool taken;
    std::shared_ptr<const Choice> before;
  };
  struct Branch {
    double bound;
    std::shared_ptr<const Choice> last;
    bool operator<(const Branch& other) const { return bound < other.bound; }
  };
  struct Outcome {
    std::vector<Branch> open;
    double closed_bound = forbidden;
    double work = 0;
    int sweeps = 0;
  };

  [[nodiscard]] Restriction restriction_of(const Branch& branch) const;
  [[nodiscard]] Outcome explore(const Branch& branch, Incumbent& incumbent) const;

  const Subproblem* root_;
  double temperature_;
  Incumbent* incumbent_;
  double memory_;

  std::priority_queue<Branch> open_;
  double closed_bound_;
  int sweeps_ = 0;
};

}  // namespace dualfield::discrete
