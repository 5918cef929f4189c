#pragma once

#include <memory>

#include "gaussian/sampled/confined/confined_factor.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace dualfield::sampled {

/// A symmetric cycle: a sweep of successive over-relaxation by a factor w, a solve of a confined
/// model if there is one, and a sweep back. From x = 0 it gives x = C b for a definite C, and the
/// eigenvalues of C J are at most 1. They are positive just if J is definite.
///
/// With w J = w I + L + U, iterations keep the state s = (I + U) x in place of x. Each sweep then
/// needs only one triangle (Eisenstat, 1981).
///
/// In one process its calls may run in several threads at once. Among ranks they are collective.
class Cycle {
 public:
  /// Sweeps alone, with w from 1 to under 2. The model must outlive this.
  explicit Cycle(const UnitModel& model, double relaxation = 1);
  /// Around a confined model, with w = 1.
  explicit Cycle(std::unique_ptr<ConfinedFactor> confined);

  [[nodiscard]] const UnitModel& model() const { return *model_; }
  [[nodiscard]] bool has_confined_model() const { return confined_ != nullptr; }
  static double bytes_for_sweeps(const UnitModel& model) {
    return 12 * static_cast<double>(model.matrix.nonZeros());
  }
  [[nodiscard]] double bytes() const {
    return bytes_for_sweeps(*model_) + (confined_ ? confined_->held_bytes() : 0);
  }
  [[nodiscard]] double relaxation() const { return relaxation_; }
  /// w (2 - w). Sweeps alone have C = this times (I + U)^-1 (I + L)^-1.
  [[nodiscard]] double gain() const { return relaxation_ * (2 - relaxation_); }
  /// The w that would suit the slow modes of this cycle best.
  [[nodiscard]] double best_relaxation() const;

  /// Gives a recurrence what adding C (b - J x) to x changes in its state. Null stands for b = 0.
  void step(const double* right, const double* state, Block scratch,
            const Recurrence& recurrence) const;
  /// Overwrites a state with its x.
  void leave_state(Block state) const { sweep_back(state.data, state); }

  /// Overwrites a vector on the own nodes, or an interleaved group of them, with C times it.
  [[nodiscard]] std::function<void(Vector&)> preconditioner(int width = 1) const;

  /// Fills a group with the states of draws from N(0, C). That is the cycle's second half as a
  /// block Gibbs sampler, started at 0.
  void draw(RandomStream& random, Block state, Block scratch) const;

  /// Roughly J^-1 b, by Chebyshev's iteration of the fourth kind (Lottes, 2023), which needs no
  /// bound on the spectrum and leaves a smooth error.
  void solve_roughly(const double* right, Block x, int steps,
                     std::span<const Block, 2> scratch) const;

 private:
  void sweep_back(const double* right, Block x) const;
  void add_confined_step(const double* right, Block x, double* state) const;

  const UnitModel* model_;
  double relaxation_;
  SparseMatrix lower_;  // Each row is stored as a column.
  SparseMatrix upper_;
  std::unique_ptr<ConfinedFactor> confined_;
};

/// Work on groups of vectors, on as many threads as each have room for some blocks. Among
/// several ranks the groups take turns on the calling thread, and its sweeps have the others.
class GroupWorkers {
 public:
  GroupWorkers(const UnitModel& model, int blocks);
  /// What one thread needs.
  static double bytes(Index nodes, int blocks);
  static int threads_with_room(const UnitModel& model, int blocks);

  /// Calls work(index, worker) for each of some indices, in the same way.
  static void for_each(const UnitModel& model, int count, int threads, const Task& work);

  /// Calls work(group, blocks). Those hold anything.
  void run(int groups, const std::function<void(int, std::span<const Block>)>& work);

 private:
  const UnitModel* model_;
  int blocks_;
  Index stride_;
  std::vector<Buffer> memory_;
};

}  // namespace dualfield::sampled
