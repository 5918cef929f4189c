#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "dualfield/control.hpp"
#include "dualfield/discrete/result.hpp"
#include "dualfield/graph/decomposition_options.hpp"

namespace dualfield {

/// A coarse variable that is a function of a block of the model's variables.
struct DUALFIELD_EXPORT SummaryVariable {
  std::vector<Index> block;

  /// From the block's labels, in its order, to a label that is not negative.
  std::function<int(const Assignment&)> function;

  /// The sum of the labels; that sum modulo 2; and the commonest label, or the lowest of those.
  static SummaryVariable sum(std::vector<Index> block);
  static SummaryVariable parity(std::vector<Index> block);
  static SummaryVariable majority(std::vector<Index> block);
};

/// How a relaxation lowers its bound.
enum class DualMethod {
  log_marginals,  ///< Algorithm 1 with a falling temperature. It converges to the least bound.
  max_marginals,  ///< Its limit at temperature 0. Quicker, but it can stall above the least bound.
  subgradient,    ///< The baseline: steps against the disagreement of the components' maxima.
};

/// The state of a relaxation after one sweep.
struct DiscreteSweepRecord {
  MapProgress progress{};  ///< With the best value and the least bound so far.
  double temperature = 0;
  double dual_value = 0;  ///< The sum of the components' maxima, widened to allow for rounding.

  /// The sum of their log-sum-exps at the temperature. No averaging sweep raises it.
  double smooth_value = 0;
};

/// For DiscreteRelaxationSolver.
struct DiscreteRelaxationOptions {
  /// Here `automatic` means `loops`, and the default width of strips is 3 and of pieces 2. A clique
  /// costs the product of its variables' label counts.
  DecompositionOptions decomposition{};

  DualMethod method = DualMethod::log_marginals;

  /// Two summaries whose blocks share a factor are joined by an edge. The loops of that coarse
  /// graph become components, which agree with the blocks on each pair of summaries.
  std::vector<SummaryVariable> summaries{};

  /// The temperature starts at this share of a typical factor's range of values. It is multiplied
  /// by `cooling` whenever the smooth dual has settled, until it is below `final_temperature`.
  double initial_temperature = 0.5;
  double final_temperature = 1e-6;
  double cooling = 0.5;

  double tolerance = 1e-6;     ///< As in MapOptions.
  int max_iterations = 10000;  ///< Sweeps in one call of solve().
  int threads = 0;             ///< 0 uses every core. Results do not depend on it.

  /// Bytes that the components may take. 0 allows what the machine has free.
  double memory_limit = 0;

  /// Called after each sweep of solve(), on the calling thread.
  std::function<Control(const DiscreteSweepRecord&)> on_sweep{};
};

/// Discrete Lagrangian relaxation on a fixed decomposition: Algorithm 1 of Johnson, Malioutov and
/// Willsky (2007). Use solve_map() to get the best answer, and this to study a relaxation.
///
/// f is shared among thin components, so the sum of their maxima bounds its maximum. A sweep visits
/// each agreement, averages its replicas' marginals, and adds the difference back to each. Junction
/// trees keep their messages, so a sweep is linear in the size of the components.
class DUALFIELD_EXPORT DiscreteRelaxationSolver {
 public:
  /// Throws InvalidInput for bad options, or OutOfMemory before it allocates the tables.
  explicit DiscreteRelaxationSolver(const DiscreteModel& model,
                                    const DiscreteRelaxationOptions& options = {});
  ~DiscreteRelaxationSolver();
  DiscreteRelaxationSolver(DiscreteRelaxationSolver&&) noexcept;
  DiscreteRelaxationSolver& operator=(DiscreteRelaxationSolver&&) noexcept;

  /// Sweeps until it has a proof, has converged, is stopped or is out of iterations.
  MapResult solve();

  /// One averaging sweep at a temperature in the units of f. At 0 it averages max-marginals.
  DiscreteSweepRecord sweep(double temperature);

  /// The answer so far. Max-marginals are summed over each variable's components.
  MapResult result();

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace dualfield
