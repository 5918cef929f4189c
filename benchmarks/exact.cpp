#include "dualfield/gaussian/exact.hpp"

#include "cholmod_peer.hpp"
#include "gaussian/model_data.hpp"
#include "graph/lattice_dissection.hpp"
#include "measure.hpp"
#include "mumps_peer.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

constexpr double nugget = 0.12;

struct MumpsRun {
  double seconds = std::numeric_limits<double>::infinity();
  MumpsSettings settings;
};

// Tries one setting after another, keeping each that helps, as a careful user would. Our ordering
// is among them, and its cost is not charged to MUMPS.
MumpsRun fastest_mumps(const SparseMatrix& information, std::span<const int> our_order,
                       const Vector& expected) {
  MumpsRun best;
  const auto attempt = [&](const MumpsSettings& settings) {
    Vector variances;
    const double seconds =
        best_seconds(1, [&] { variances = mumps_variances(information, settings); });
    if (!variances.isApprox(expected, 1e-10)) throw std::runtime_error("MUMPS's variances differ");
    if (seconds < best.seconds) best = {seconds, settings};
  };
  constexpr int first_block_size = 256;
  attempt({{}, first_block_size, 1});
  attempt({our_order, first_block_size, 1});
  for (const int block_size : {64, 128, 512}) attempt({best.settings.order, block_size, 1});
  attempt({best.settings.order, best.settings.block_size, thread_counts().back()});
  return best;
}

}  // namespace

void selected_inversion_suite() {
  print_header("Selected inversion of a membrane, against CHOLMOD's numeric factorization",
               {"lattice", "analysis (s)", "factorization (s)", "inversion (s)", "ratio",
                "inversion on one thread (s)"});
  for (const Lattice& lattice : {Lattice{1000, 1000}, Lattice{64, 64, 64}}) {
    const GaussianModel model = GaussianModel::thin_membrane(lattice, nugget);
    const CholmodTimes cholmod = time_tuned_cholmod(model);
    const auto invert = [&](int threads) {
      const ExactSolver solver(model, {.threads = threads});
      return best_seconds(3, [&] { static_cast<void>(solver.variances()); });
    };
    const double inversion = invert(0);
    print_row({shape_name(lattice), figure(cholmod.analysis), figure(cholmod.factorization),
               figure(inversion), figure(inversion / cholmod.factorization), figure(invert(1))});
  }
}

void mumps_suite() {
  print_header("All variances of a membrane from scratch, against MUMPS's inverse entries",
               {"lattice", "MUMPS (s)", "its best setting", "dualfield (s)", "speed-up",
                "without the shape (s)", "speed-up"});
  for (const Lattice& lattice : {Lattice{500, 500}, Lattice{40, 40, 40}}) {
    const SparseMatrix information = GaussianModel::thin_membrane(lattice, nugget).information();
    Vector variances;
    const double with_shape = best_seconds(3, [&] {
      variances = ExactSolver(GaussianModel::from_information(information).with_lattice(lattice))
                      .variances();
    });
    const double without_shape = best_seconds(3, [&] {
      variances = ExactSolver(GaussianModel::from_information(information)).variances();
    });
    const auto order = graph::lattice_dissection_order(graph::Grid(lattice),
                                                       gaussian::adjacency_of(information), 1);
    const MumpsRun mumps = fastest_mumps(information, order.value(), variances);
    print_row({shape_name(lattice), figure(mumps.seconds),
               text(mumps.settings.order.empty() ? "its" : "our", " ordering, blocks of ",
                    mumps.settings.block_size, ", threads ", mumps.settings.threads),
               figure(with_shape), figure(mumps.seconds / with_shape), figure(without_shape),
               figure(mumps.seconds / without_shape)});
  }
}

}  // namespace dualfield::benchmarks
