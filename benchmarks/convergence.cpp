#include "convergence.hpp"

#include <fstream>

#include "dualfield/gaussian/exact.hpp"
#include "measure.hpp"
#include "support/index_lists.hpp"
#include "support/messages.hpp"
#include "support/stopwatch.hpp"

namespace dualfield::benchmarks {
namespace {

BaselineOptions recording(const Problem& problem, const Goal& goal, Trace& trace) {
  return {.tolerance = 0,
          .max_iterations = goal.iterations,
          .on_iteration = [&](const BaselineResult& state) {
            trace.errors.push_back(problem.error_of(state.mean));
            if (state.variances.size() > 0) trace.variances.push_back(state.variances);
            return trace.errors.back() <= goal.error ? Control::stop : Control::proceed;
          }};
}

}  // namespace

Problem::Problem(const GaussianModel& prior) : model(with_random_potential(prior)) {
  const ExactSolver exact(model);
  mean = exact.mean();
  variances = exact.variances();
}

double Problem::error_of(const Vector& estimate) const {
  return (estimate - mean).norm() / mean.norm();
}

std::string Trace::iterations_to(double error) const {
  const auto first = std::ranges::find_if(errors, [&](double reached) { return reached <= error; });
  if (first != errors.end()) return text(first - errors.begin() + 1);
  return diverged ? "diverges" : text("over ", errors.size());
}

void Trace::write(const std::string& path) const {
  std::ofstream file(path);
  file << "iteration,mean_error,variance_error\n";
  for (int i = 0; i < count_of(errors); i += 1 + i / 200) {
    file << i + 1 << ',' << errors[i] << ',';
    if (i + 1 < count_of(variances)) {
      file << (variances[i] - variances.back()).norm() / variances.back().norm();
    }
    file << '\n';
  }
  if (!file.flush()) throw std::runtime_error("cannot write " + path);
}

Trace trace_relaxation(const Problem& problem, const RelaxationOptions& options, const Goal& goal) {
  const Stopwatch set_up;
  RelaxationSolver solver(problem.model, options);
  Trace trace;
  trace.seconds = set_up.seconds();
  do {
    trace.seconds += solver.sweep().seconds;
    trace.errors.push_back(problem.error_of(solver.mean()));
    if (goal.with_variances) trace.variances.push_back(solver.variance_upper());
  } while (trace.errors.back() > goal.error && count_of(trace.errors) < goal.iterations &&
           trace.seconds < goal.seconds);
  return trace;
}

Trace trace_gauss_seidel(const Problem& problem, const DecompositionOptions& blocks,
                         const Goal& goal) {
  Trace trace;
  block_gauss_seidel(problem.model, blocks, recording(problem, goal, trace));
  // Timed in a second run that knows how long to go on, and so needs no tests of convergence.
  const int sweeps = count_of(trace.errors);
  trace.seconds = best_seconds(1, [&] {
    block_gauss_seidel(problem.model, blocks, {.max_iterations = sweeps, .check_every = sweeps});
  });
  return trace;
}

Trace trace_belief_propagation(const Problem& problem, const Goal& goal) {
  Trace trace;
  trace.diverged = belief_propagation(problem.model, recording(problem, goal, trace)).status ==
                   BaselineStatus::diverged;
  return trace;
}

}  // namespace dualfield::benchmarks
