#pragma once

#include "discrete/search/branching.hpp"

namespace dualfield::discrete {

/// Lowers the dual of a model round by round: first with max-marginals, then with smoothing and
/// tightening, and last by branching.
class DualSearch {
 public:
  /// It lowers `max_marginals` as it goes. Those and the incumbent must outlive this.
  DualSearch(const FactorGraph& model, Incumbent& incumbent, LabelBounds& max_marginals,
             double memory);
  DualSearch(const DualSearch&) = delete;
  DualSearch& operator=(const DualSearch&) = delete;

  /// Returns the work done.
  double step();

  enum class Phase { max_marginals, tightening, branching };
  [[nodiscard]] Phase phase() const { return phase_; }  ///< Of the next step.

  [[nodiscard]] bool is_done() const {
    return root_.is_closed() || (branching_ && branching_->is_done());
  }
  [[nodiscard]] double bound() const {
    return std::min(root_.bound(), branching_ ? branching_->bound() : HUGE_VAL);
  }
  [[nodiscard]] int sweeps() const {
    return root_.sweeps() + (branching_ ? branching_->sweeps() : 0);
  }
  [[nodiscard]] const Subproblem& root() const { return root_; }

 private:
  bool prune();
  void try_elimination(bool shrunk);
  void pass_max_marginals();
  void tighten_and_smooth();
  double branch();

  Incumbent* incumbent_;
  LabelBounds* max_marginals_;
  double memory_;
  Subproblem root_;
  double range_;
  std::optional<Branching> branching_;

  Phase phase_ = Phase::max_marginals;
  int sweeps_per_round_ = 4;
  double last_dual_ = HUGE_VAL;
  double temperature_ = 0;
  int smoothed_factors_ = 1;
  double blur_ = 1.5;  // The smoothing that is aimed at, as a multiple of the gap.
  int slow_rounds_ = 0;
  double next_elimination_ = 0;
  int most_conflicts_ = 3000;
};

}  // namespace dualfield::discrete
