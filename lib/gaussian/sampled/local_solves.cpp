#include "gaussian/sampled/local_solves.hpp"

#include "graph/breadth_first.hpp"
#include "linalg/conjugate_gradients.hpp"
#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

// Conjugate gradients raise w_i at each step by what they take from the error's energy.
Vector solve_for_node(const SparseMatrix& matrix, int node, double relaxation, double negligible) {
  constexpr int steps_compared = 4;
  const SparseMatrix lower = triangle_of(matrix, true, relaxation);
  const SparseMatrix upper = triangle_of(matrix, false, relaxation);
  Vector residual = Vector::Unit(matrix.cols(), node);
  Vector solution = Vector::Zero(matrix.cols());
  std::vector<double> found(steps_compared, 0);
  const auto sweep = [&](Vector& x) {
    pass_forwards(lower, x.data(), {x.data(), 1}, x.data());
    solve_backwards(upper, x.data(), {x.data(), 1}, 0, x.size());
  };
  const auto is_done = [&](double /*norm*/) {
    found.push_back(solution[node]);
    return found.rbegin()[steps_compared] >= (1 - negligible) * found.back();
  };
  linalg::conjugate_gradients(matrix, residual, solution,
                              {.most_steps = 200, .precondition = sweep, .is_done = is_done});
  return solution;
}

class LocalSolver {
 public:
  explicit LocalSolver(const Cycle& cycle)
      : cycle_(&cycle),
        matrix_(&cycle.model().matrix),
        search_(cycle.model().strong.graph),
        numbering_(static_cast<int>(matrix_->rows())),
        residual_(Vector::Zero(matrix_->rows())),
        is_reached_(matrix_->rows(), 0) {}

  void measure(int centre, int size, double negligible, const Samples& samples,
               Measurement& found) {
    std::vector<int> ball = search_.nearest(std::array{centre}, size);
    std::ranges::sort(ball);
    numbering_.select(ball);
    const Vector solution =
        solve_for_node(block_on(ball), numbering_[centre], cycle_->relaxation(), negligible);
    const std::vector<int> reached = find_residual(ball, centre, solution);
    found.confined[centre] = solution[numbering_[centre]] + residual_(ball).dot(solution);
    found.squares[centre] = 0;
    for (int group = pilot_groups; group < samples.groups(); ++group) {
      Lanes errors = Lanes::Zero();
      for (const int node : reached) errors += residual_[node] * samples.at(group, node);
      found.squares[centre] += errors.square().sum();
    }
    for (const int node : reached) residual_[node] = is_reached_[node] = 0;
  }

 private:
  [[nodiscard]] SparseMatrix block_on(std::span<const int> ball) const {
    SparseMatrix block(count_of(ball), count_of(ball));
    for (int column = 0; column < count_of(ball); ++column) {
      block.startVec(column);
      for_each_in_column(*matrix_, ball[column], [&](int other, double entry) {
        if (numbering_[other] >= 0) block.insertBack(numbering_[other], column) = entry;
      });
    }
    block.finalize();
    return block;
  }

  // Returns the nodes at which it is not 0, in the order in which the samples are stored.
  std::vector<int> find_residual(std::span<const int> ball, int centre, const Vector& solution) {
    std::vector<int> reached;
    residual_[centre] = 1;
    for (int i = 0; i < count_of(ball); ++i) {
      for_each_in_column(*matrix_, ball[i], [&](int other, double entry) {
        residual_[other] -= entry * solution[i];
        if (std::exchange(is_reached_[other], 1) == 0) reached.push_back(other);
      });
    }
    std::ranges::sort(reached);
    return reached;
  }

  const Cycle* cycle_;
  const SparseMatrix* matrix_;
  graph::BreadthFirst search_;
  graph::SubsetNumbering numbering_;
  Vector residual_;  // These two hold zeros between calls.
  std::vector<char> is_reached_;
};

}  // namespace

Measurement measure_locally(const Cycle& cycle, const Samples& samples, std::span<const int> nodes,
                            int size, double negligible) {
  Stage stage("solving around the last nodes", count_of(nodes));
  Measurement found = Measurement::blank(cycle.model().size());
  found.squares(nodes).setConstant(NAN);
  const Context threads = at_most_threads(GroupWorkers::threads_with_room(cycle.model(), 4));
  std::vector<LocalSolver> solvers(thread_count(), LocalSolver(cycle));
  parallel_for(count_of(nodes), [&](int index, int worker) {
    if (must_finish()) return;
    solvers[worker].measure(nodes[index], size, negligible, samples, found);
    stage.advance(1);
  });
  return found;
}

}  // namespace dualfield::sampled
