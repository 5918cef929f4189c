// How long a Run may have to wait for each long call of the API to stop.

#include <filesystem>
#include <fstream>

#include "dualfield/dualfield.hpp"
#include "measure.hpp"
#include "suites.hpp"
#include "support/stopwatch.hpp"

namespace dualfield::benchmarks {
namespace {

// A Run can stop wherever it reports progress, so the wait is at most the longest gap between two
// reports. The last gap ends with the call, and includes its unwinding if it was stopped.
void report_longest_wait(const char* name, const std::function<void()>& call) {
  constexpr double patience_seconds = 25;
  const Stopwatch stopwatch;
  double last = 0;
  double longest = 0;
  std::string place;
  const auto note_gap = [&](std::string_view stage) {
    const double now = stopwatch.seconds();
    if (now - last > longest) {
      longest = now - last;
      place = std::string(stage) + " at " + figure(now) + " s";
    }
    last = now;
  };
  try {
    const Run run({.on_progress = [&](const RunProgress& progress) {
      note_gap(progress.stage);
      return last < patience_seconds ? Control::proceed : Control::stop;
    }});
    call();
    note_gap("the end");
  } catch (const Stopped&) {
    note_gap("unwinding");
  }
  print_row({name, figure(last), figure(longest), place});
}

GaussianModel off_lattice(const GaussianModel& model) {
  return GaussianModel::from_information(shuffled(model.information())).with_random_potential(1);
}

void stop_gaussian_methods() {
  const auto by = [](GaussianMethod method, const GaussianModel& model) {
    return [=] { estimate(model, {.method = method, .relaxation = {.max_iterations = 5}}); };
  };
  const auto membrane = [](const Lattice& lattice, double nugget = 1e-4) {
    return GaussianModel::thin_membrane(lattice, nugget).with_random_potential(1);
  };
  const GaussianModel plate = GaussianModel::thin_plate({1000, 1000}, 1e-4);
  const GaussianModel mesh = off_lattice(membrane({1000, 1000}));
  using enum GaussianMethod;
  report_longest_wait("building a plate, 2000x2000", [] {
    std::ignore = GaussianModel::thin_plate({2000, 2000}, 1e-4);
  });
  report_longest_wait("exact, plate 1000x1000", by(exact, plate));
  report_longest_wait("exact, membrane 70x70x70", by(exact, membrane({70, 70, 70})));
  report_longest_wait("exact, shuffled plate 700x700",
                      by(exact, off_lattice(GaussianModel::thin_plate({700, 700}, 1e-4))));
  report_longest_wait("samples and covariances, shuffled 1000x1000", [&] {
    const ExactSolver solver(mesh);
    std::ignore = solver.samples(20, 1);
    std::ignore = solver.covariances();
  });
  report_longest_wait("tiled, membrane 2000x2000", by(tiled, membrane({2000, 2000})));
  report_longest_wait("tiled, membrane 100x100x100", by(tiled, membrane({100, 100, 100})));
  report_longest_wait("tiled, short correlations 2000x2000",
                      by(tiled, membrane({2000, 2000}, 0.5)));
  report_longest_wait("tiled, plate 1000x1000", by(tiled, plate));
  report_longest_wait("tiled, shuffled 1000x1000", by(tiled, mesh));
  report_longest_wait("sampled, membrane 70x70x70", by(sampled, membrane({70, 70, 70}, 0.01)));
  report_longest_wait("lr, membrane 1000x1000", by(relaxation, membrane({1000, 1000})));
  report_longest_wait("lr, shuffled 1000x1000", by(relaxation, mesh));
  report_longest_wait("multiscale, membrane 700x700", by(multiscale, membrane({700, 700})));
  report_longest_wait("belief propagation, shuffled 1000x1000",
                      [&] { belief_propagation(mesh, {.max_iterations = 20}); });
  report_longest_wait("Gauss-Seidel, plate 1000x1000",
                      [&] { block_gauss_seidel(plate, {}, {.max_iterations = 5}); });
}

void stop_maps_and_files() {
  constexpr Index side = 1000;
  const Lattice lattice{side, side};
  Raster raster;
  raster.grid.lattice = lattice;
  raster.values = ExactSolver(GaussianModel::thin_membrane(lattice, 0.01)).samples(1, 1);
  raster.values.reshaped(side, side).block(100, 200, 300, 100).setConstant(NAN);
  report_longest_wait("fill, 1000x1000", [&] { fill(raster); });

  constexpr Index image = 500;
  const DiscreteModel potts =
      DiscreteModel::potts_grid({image, image}, Matrix::Random(image * image, 8), 0.5);
  report_longest_wait("MAP, Potts 500x500x8", [&] { solve_map(potts); });
  report_longest_wait("discrete relaxation, the same",
                      [&] { DiscreteRelaxationSolver(potts, {.max_iterations = 3}).solve(); });

  const std::filesystem::path file =
      std::filesystem::temp_directory_path() / "dualfield-stopping.csv";
  const Vector values = Vector::Random(Index{4000} * 4000);
  report_longest_wait("writing and reading 4000x4000", [&] {
    write_raster(file, {Lattice{4000, 4000}}, values, RasterFormat::csv);
    read_raster(file);
  });
  std::filesystem::remove(file);
}

}  // namespace

void stopping_suite() {
  print_header("The longest wait for a call to stop",
               {"call", "watched for (s)", "longest wait (s)", "ending in"});
  stop_gaussian_methods();
  stop_maps_and_files();
}

}  // namespace dualfield::benchmarks
