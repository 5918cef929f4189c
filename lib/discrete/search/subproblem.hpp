#pragma once

#include <memory>
#include <random>

#include "discrete/model/incumbent.hpp"
#include "discrete/model/restriction.hpp"
#include "discrete/search/cliques.hpp"
#include "discrete/search/local_search.hpp"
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
  [[nodiscard]] double gap() const { return bound_ - incumbent_->target(); }
  [[nodiscard]] bool is_closed() const { return is_solved_ || incumbent_->closes(bound_); }
  [[nodiscard]] bool is_over() const { return is_closed() || must_finish(); }

  /// Of the model's variables, and after them the selectors of any cliques.
  [[nodiscard]] const Restriction& restriction() const { return restriction_; }
  [[nodiscard]] const Dual& dual() const { return dual_; }
  [[nodiscard]] int sweeps() const { return sweeps_; }
  [[nodiscard]] double work() const { return work_; }

  /// Sweeps, and returns the dual as it then stands.
  Dual::Bound ascend(int sweeps, double temperature);

  /// Decodes the dual, and spends about `work` on improving that.
  void find_assignment(double work);

  /// Asks the SAT solver for an assignment, near the dual's best labels.
  void satisfy(int most_conflicts);

  /// Spends about `work` on improving the incumbent, or if that lies outside the restriction, the
  /// last assignment found.
  void improve_incumbent(double work);

  /// The same for a copy of the incumbent, by simulated annealing or by
  /// LocalSearch::improve_by_search.
  void anneal(double work, SearchDraws& random, Incumbent& incumbent) const;
  void search_nearby(double work, double& size, SearchDraws& random, Incumbent& incumbent) const;

  /// The dual's shares, as a model in normal form whose f is no lower.
  [[nodiscard]] FactorGraph shares() const;

  /// From the dual as it stands. They cover only the assignments within the restriction.
  [[nodiscard]] LabelBounds label_bounds();

  /// Removes the labels that those bounds rule out, if that shrinks the tables enough to pay.
  bool remove_labels(const LabelBounds& bounds);

  /// Solves all of it, or else its tied parts, by elimination within about `work`.
  void solve_exactly(double work);
  void solve_tied_parts(double work);

  /// Adds cliques, loops and blocks where the marginals at a temperature are frustrated. False if
  /// none.
  bool tighten(double temperature);

 private:
  // The model's own variables and factors under the restriction, without what tightening adds.
  struct Core {
    Core(Restriction own, FactorGraph restricted)
        : restriction(std::move(own)), factors(std::move(restricted)), moves(factors) {}
    [[nodiscard]] std::unique_ptr<const Core> within(const Restriction& part) const;

    Restriction restriction;
    FactorGraph factors;
    LocalSearch moves;
  };

  [[nodiscard]] FactorGraph shares_within(const Restriction& part, const IndexLists& extra) const;
  [[nodiscard]] Assignment with_selectors(Assignment assignment) const;
  [[nodiscard]] std::vector<double> slacks_of(const Assignment& assignment) const;
  [[nodiscard]] Assignment start_for(const Incumbent& incumbent) const;
  void offer(Assignment assignment);
  void improve_and_offer(Assignment assignment, double work);
  bool add_cliques(double temperature, double most_entries);
  [[nodiscard]] std::vector<int> decoding_order();

  Incumbent* incumbent_;
  double memory_;
  Restriction restriction_;
  std::unique_ptr<const Core> core_;
  Dual dual_;
  std::vector<Clique> cliques_;  // In the whole model's variables and labels.
  Dual::Bound current_{HUGE_VAL, 0, 0};
  Assignment decoded_;  // The last that was found here, if any.
  double bound_ = HUGE_VAL;
  double removed_bound_ = forbidden;
  SearchDraws random_ = search_draws(1);

  bool is_solved_ = false;  // Exactly, even if rounding leaves a gap.
  int sweeps_ = 0;
  double work_ = 0;
};

}  // namespace dualfield::discrete
