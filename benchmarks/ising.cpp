#include <fstream>

#include "dualfield/discrete/map.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "helpers/ising_grid.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {

// Writes ising_curve_N.csv and ising_labels_N.csv for ising.gnuplot.
void ising_suite() {
  print_header("The paper's five 10x10 Ising models, relaxed on spanning trees",
               {"couplings", "sigma", "optimum", "gap of Algorithm 1", "sweeps", "ties",
                "untied labels that are optimal", "gap of max-marginals", "gap of subgradients",
                "gap on loops"});
  int index = 0;
  for (const double sigma : {2.0, 1.0, 1.5, 1.0, 0.7}) {
    const bool frustrated = ++index > 2;
    const DiscreteModel model = test::ising_grid(10, sigma, frustrated, index);
    const MapResult best = solve_map(model);
    if (best.status != MapStatus::optimal) throw std::runtime_error("an Ising model has no proof");
    const auto gap = [&](const MapResult& result) {
      return result.upper_bound - best.log_value <= best.tolerance
                 ? "0"
                 : figure(result.upper_bound - best.log_value);
    };
    std::ofstream curve(text("ising_curve_", index, ".csv"));
    DiscreteRelaxationOptions options{.decomposition = {.kind = DecompositionKind::spanning_trees}};
    options.on_sweep = [&](const DiscreteSweepRecord& sweep) {
      curve << sweep.progress.iterations << ',' << sweep.dual_value << ',' << best.log_value
            << '\n';
      return Control::proceed;
    };
    const MapResult annealed = DiscreteRelaxationSolver(model, options).solve();
    std::ofstream labels(text("ising_labels_", index, ".csv"));
    int agreeing = 0;
    for (int node = 0; node < 100; ++node) {
      const int label = annealed.partial[node];
      labels << (label == MapResult::no_label ? 0.5 : label) << (node % 10 == 9 ? '\n' : ',');
      agreeing += label == best.assignment[node] ? 1 : 0;
    }
    const auto gap_by = [&](DualMethod method) {
      return gap(DiscreteRelaxationSolver(model, {.decomposition = options.decomposition,
                                                  .method = method,
                                                  .max_iterations = annealed.iterations})
                     .solve());
    };
    print_row({frustrated ? "frustrated" : "attractive", figure(sigma), text(best.log_value),
               gap(annealed), text(annealed.iterations), text(annealed.ties.size()),
               text(agreeing, " of ", 100 - annealed.ties.size()),
               gap_by(DualMethod::max_marginals), gap_by(DualMethod::subgradient),
               gap(DiscreteRelaxationSolver(model).solve())});
  }
}

}  // namespace dualfield::benchmarks
