#include "convergence.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {

void multiscale_suite() {
  constexpr double nugget = 1e-5;
  const Goal goal{.error = 1e-6, .iterations = 1000};
  const RelaxationOptions usual{.multiscale = MultiscaleOptions{}};
  print_header("Multiscale relaxation of a membrane with nugget 1e-5, to an error of 1e-6",
               {"lattice", "cycles", "seconds", "microseconds per node"});
  for (const Lattice& lattice :
       {Lattice{64, 64}, Lattice{128, 128}, Lattice{256, 256}, Lattice{512, 512},
        Lattice{16, 16, 16}, Lattice{24, 24, 24}, Lattice{32, 32, 32}, Lattice{48, 48, 48}}) {
    const Trace trace =
        trace_relaxation(Problem(GaussianModel::thin_membrane(lattice, nugget)), usual, goal);
    print_row({shape_name(lattice), trace.iterations_to(goal.error), figure(trace.seconds),
               figure(1e6 * trace.seconds / static_cast<double>(lattice.node_count()))});
  }

  // One scale takes far too long to finish, so it is stopped at a multiple of the multiscale time.
  constexpr double patience = 15;
  print_header("The same blocks on one scale, at 256x256",
               {"method", "iterations", "seconds", "error reached"});
  const Problem problem(GaussianModel::thin_membrane({256, 256}, nugget));
  const auto report = [&](const char* method, const Trace& trace) {
    print_row({method, trace.iterations_to(goal.error), figure(trace.seconds),
               figure(trace.errors.back())});
  };
  const Trace multiscale = trace_relaxation(problem, usual, goal);
  report("multiscale, default", multiscale);
  const Goal limited{.error = goal.error, .seconds = patience * multiscale.seconds};
  report(
      "single scale",
      trace_relaxation(problem, {.multiscale = MultiscaleOptions{.levels = 1, .accelerate = false}},
                       limited));
  report("single scale, accelerated",
         trace_relaxation(problem, {.multiscale = MultiscaleOptions{.levels = 1}}, limited));
}

}  // namespace dualfield::benchmarks
