// Small cases that are just large enough to be shared among threads, for ThreadSanitizer. Each must
// also give the same bits on three threads as on one.

#include <dualfield/dualfield.hpp>
#include <future>
#include <iostream>

namespace {

using dualfield::GaussianMethod;
using dualfield::GaussianModel;
using dualfield::Vector;
using Case = std::function<Vector()>;

Case estimating(const GaussianModel& model, const dualfield::EstimateOptions& options) {
  return [model = model.with_random_potential(1), options] {
    const dualfield::GaussianResult result = dualfield::estimate(model, options);
    return Vector(result.mean + result.variance_lower + result.variance_upper);
  };
}

std::vector<Case> threaded_cases() {
  const auto grid = GaussianModel::thin_membrane({40, 44}, 0.01);
  const auto small = GaussianModel::thin_membrane({20, 22}, 0.01);
  const auto off_lattice = GaussianModel::from_information(small.information());
  dualfield::Raster raster{{{16, 16}}, small.with_random_potential(2).potential().head(256)};
  const dualfield::Matrix costs =
      grid.with_random_potential(3).potential().head(1728).reshaped(144, 12);
  const auto potts = dualfield::DiscreteModel::potts_grid({12, 12}, costs, 1);
  return {
      estimating(GaussianModel::thin_plate({9, 9, 9}, 0.1), {.method = GaussianMethod::exact}),
      [grid] { return Vector(dualfield::ExactSolver(grid).samples(9, 1).rowwise().sum()); },
      estimating(small, {.method = GaussianMethod::tiled,
                         .tiled = {.variance_tolerance = 0.1, .tile_width = 7}}),
      estimating(GaussianModel::thin_membrane({30, 30}, 1), {.method = GaussianMethod::tiled}),
      estimating(grid, {.method = GaussianMethod::relaxation, .relaxation = {.max_iterations = 1}}),
      estimating(grid,
                 {.method = GaussianMethod::relaxation,
                  .relaxation = {.max_iterations = 1, .backend = dualfield::Backend::cholmod}}),
      estimating(off_lattice,
                 {.method = GaussianMethod::multiscale, .relaxation = {.max_iterations = 1}}),
      [raster] { return dualfield::fill(raster, {.max_iterations = 1}).sd; },
      [potts] {
        const auto briefly = [](const dualfield::MapProgress& at) {
          return at.iterations < 8 ? dualfield::Control::proceed : dualfield::Control::stop;
        };
        dualfield::DiscreteRelaxationSolver paper(
            potts,
            {.decomposition = {.kind = dualfield::DecompositionKind::loops}, .max_iterations = 1});
        return Vector::Constant(
            1, dualfield::solve_map(potts, {.time_limit = 0, .on_progress = briefly}).upper_bound +
                   paper.solve().upper_bound);
      }};
}

Vector on_threads(int threads, const Case& work) {
  const dualfield::Run run({.threads = threads});
  return work();
}

// Another thread interrupts, while this one takes progress reports.
bool stops(const Case& work) {
  std::atomic<bool> interrupt = false;
  std::future<void> other;
  const dualfield::Run run({.threads = 3,
                            .interrupt = &interrupt,
                            .on_progress = [&](const dualfield::RunProgress& progress) {
                              if (progress.fraction && !other.valid())
                                other = std::async(std::launch::async, [&] { interrupt = true; });
                              return dualfield::Control::proceed;
                            }});
  try {
    while (true) work();
  } catch (const dualfield::Stopped&) {
    return interrupt;
  }
}

}  // namespace

int main() try {
  const std::vector<Case> cases = threaded_cases();
  for (std::size_t index = 0; index < cases.size(); ++index) {
    // The two run at once, as in a host with threads of its own.
    auto alone = std::async(std::launch::async, on_threads, 1, cases[index]);
    if (on_threads(3, cases[index]) != alone.get())
      throw std::logic_error("case " + std::to_string(index) + " depends on the threads");
  }
  return stops(cases.front()) ? 0 : 1;
} catch (const std::exception& error) {
  std::cerr << "failed: " << error.what() << '\n';
  return 1;
}
