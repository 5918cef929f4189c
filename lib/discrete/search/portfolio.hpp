#pragma once

#include <array>

#include "discrete/depth_first/depth_first_search.hpp"
#include "discrete/search/dual_search.hpp"

namespace dualfield::discrete {

/// The share of its gap that a method has lately closed for each unit of work.
class Pace {
 public:
  void record(double gap_before, double gap, double work);
  [[nodiscard]] double rate() const { return work_ > 0 ? closed_ / work_ : 0; }

 private:
  double closed_ = 0;
  double work_ = 0;
  double all_work_ = 0;
};

/// Shares the work between the dual and four side methods, by how each is doing. None suits every
/// model: the dual proves grids, depth-first search proves small models with many constraints, and
/// where neither can, local search gives the best assignments.
class Portfolio {
 public:
  /// The arguments are those of DualSearch.
  Portfolio(const FactorGraph& model, Incumbent& incumbent, LabelBounds& max_marginals,
            double memory);

  /// A round of the dual, or else of two side methods at once.
  void step();

  [[nodiscard]] bool is_done() const;
  [[nodiscard]] double bound() const { return std::min(dual_.bound(), best_tree_bound_); }
  [[nodiscard]] int sweeps() const { return dual_.sweeps(); }

 private:
  // Depth-first search from the plain dual and from the tightened one, and two local searches.
  enum Side : int { plain_tree, tight_tree, annealing, nearby_search, side_count };

  struct Tree {
    std::optional<DepthFirstSearch> search;
    Pace pace;
    double root_bound = HUGE_VAL;  // When it began.
  };
  struct Mover {
    SearchDraws random;
    double credit = 1;  // It follows success.
  };

  [[nodiscard]] bool is_hopeless(double rate) const;
  [[nodiscard]] double best_tree_rate() const;
  [[nodiscard]] double side_share() const;
  [[nodiscard]] double weight_of(int side) const;
  [[nodiscard]] double side_step_work() const;
  void plant(Tree& tree);
  void run(int side, double work, Incumbent& incumbent);
  void step_dual();
  void step_aside();

  Incumbent* incumbent_;
  double memory_;
  DualSearch dual_;
  Pace dual_pace_;
  int dual_rounds_ = 0;  // Since the plain ones.
  std::array<Tree, 2> trees_;
  double best_tree_bound_ = HUGE_VAL;
  std::array<Mover, 2> movers_{Mover{search_draws(2)}, Mover{search_draws(3)}};
  double searched_size_ = 8;

  double total_work_ = 0;
  double owed_work_ = 0;  // To the side methods.
  double next_side_work_ = 1e6;
  std::array<double, side_count> turns_{};  // Each side method's steps, over its weight.
};

}  // namespace dualfield::discrete
