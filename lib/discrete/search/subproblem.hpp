#pragma once

#include <memory>
#include <random>

#include "discrete/model/incumbent.hpp"
#include "discrete/search/dual.hpp"
#include "discrete/search/local_search.hpp"
#include "discrete/search/restriction.hpp"
#include "support/context.hpp"

namespace dualfield::discrete {

/// The model on a subset of its labels, with its dual and the steps that work on them. Work is
/// counted in table entries and not in seconds, so that a search repeats exactly.
class Subproblem {
 public:
  /// The whole model. The incumbent must outlive this. `memory` is the bytes for tightening, and
  /// as many for elimination.
  Subproblem(const FactorGraph& model, Incumbent& incumbent, double memory);

  /// A part of another subproblem, which starts from that one's dual.
  Subproblem(const Subproblem& whole, const Restriction& part, Incumbent& incumbent, double memory);

  /// No assignment within the restriction is better than this, or than `removed_bound`.
  [[nodiscard]] double bound() const { return std::max(bound_, removed_bound_); }
  [[nodiscard]] double removed_bound() const { return removed_bound_; }
  [[nodiscard]] double gap() const { return bound_ - incumbent_->value(); }
  [[nodiscard]] bool is_closed() const { return is_solved_ || incumbent_->closes(bound_); }
  [[nodiscard]] bool is_over() const { return is_closed() || must_finish(); }

  [[nodiscard]] const Restriction& restriction() const { return restriction_; }
  [[nodiscard]] const Dual& dual() const { return dual_; }
  [[nodiscard]] int sweeps() const { return sweeps_; }
  [[nodiscard]] double work() const { return work_; }

  /// Sweeps, and returns the dual as it then stands.
  Dual::Bound ascend(int sweeps, double temperature);

  /// Decodes the dual, and spends about `work` on improving that.
  void find_assignment(double work);

  /// Spends about `work` on improving the incumbent, if that lies within the restriction.
  void improve_incumbent(double work);

  /// The same by simulated annealing. True if it found a better one.
  bool anneal_incumbent(double work);

  /// From the dual as it stands. They cover only the assignments within the restriction.
  [[nodiscard]] LabelBounds label_bounds();

  /// Removes the labels that those bounds rule out, if that shrinks the tables enough to pay.
  bool remove_labels(const LabelBounds& bounds);

  /// Solves all of it, or else its tied parts, by elimination within about `work`.
  void solve_exactly(double work);
  void solve_tied_parts(double work);

  /// Adds loops and blocks where the marginals at a temperature are frustrated. False if none.
  bool tighten(double temperature);

 private:
  // The model's own factors under the restriction, which lack the dual's added scopes.
  struct Core {
    explicit Core(FactorGraph restricted) : factors(std::move(restricted)), moves(factors) {}
    FactorGraph factors;
    LocalSearch moves;
  };

  [[nodiscard]] FactorGraph shares_within(const Restriction& part, const IndexLists& extra) const;
  void improve_and_offer(Assignment assignment, double work);
  [[nodiscard]] std::vector<int> decoding_order();

  Incumbent* incumbent_;
  double memory_;
  Restriction restriction_;
  std::unique_ptr<const Core> core_;
  Dual dual_;
  Dual::Bound current_{HUGE_VAL, 0, 0};
  Assignment decoded_;  // The last that was found here, if any.
  double bound_ = HUGE_VAL;
  double removed_bound_ = forbidden;
  SearchDraws random_ = search_draws(1);
  int most_failures_ = 200;
  bool is_solved_ = false;  // Exactly, even if rounding leaves a gap.
  int sweeps_ = 0;
  double work_ = 0;
};

}  // namespace dualfield::discrete
