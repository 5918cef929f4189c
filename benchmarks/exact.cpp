#include "dualfield/gaussian/exact.hpp"

#include "cholmod_peer.hpp"

#include "graph/ordering/lattice_dissection.hpp"
#include "linalg/sparse_products.hpp"
#include "measure.hpp"
#include "mumps_peer.hpp"
#include "suites.hpp"
#include "support/messages.hpp"

namespace dualfield::benchmarks {
namespace {

constexpr double paper_nugget = 0.12;

struct MumpsRun {
  double seconds = std::numeric_limits<double>::infinity();
  MumpsSettings settings;
};

// Tries three block sizes, and the best of them on one thread. A given order is not charged for.
MumpsRun fastest_mumps(const SparseMatrix& information, std::span<const int> order,
                       const Vector& expected) {
  MumpsRun best;
  const auto attempt = [&](const MumpsSettings& settings) {
    Vector variances;
    const double seconds =
        best_seconds(1, [&] { variances = mumps_variances(information, settings); });
    if (!variances.isApprox(expected, 1e-10)) throw std::runtime_error("MUMPS's variances differ");
    if (seconds < best.seconds) best = {seconds, settings};
  };
  for (const int block_size : {256, 512, 1024}) {
    attempt({order, block_size, thread_counts().back()});
  }
  attempt({order, best.settings.block_size, 1});
  return best;
}

}  // namespace

void selected_inversion_suite() {
  print_header(
      "Selected inversion of a membrane, against CHOLMOD's numeric factorization",
      {"lattice", "CHOLMOD's analysis (s)", "its factorization (s)", "our factorization (s)",
       "inversion (s)", "inversion / CHOLMOD's factorization", "inversion on one thread (s)"});
  for (const Lattice& lattice : {Lattice{1000, 1000}, Lattice{64, 64, 64}}) {
    const GaussianModel model = GaussianModel::thin_membrane(lattice, paper_nugget);
    const CholmodTimes cholmod = time_tuned_cholmod(model);
    const auto invert = [&](int threads) {
      const ExactSolver solver(model, {.threads = threads});
      return best_seconds(3, [&] { static_cast<void>(solver.variances()); });
    };
    const double inversion = invert(0);
    ExactSolver refactored(model);
    const double factorization = best_seconds(3, [&] { refactored.refactor(model); });
    print_row({shape_name(lattice), figure(cholmod.analysis), figure(cholmod.factorization),
               figure(factorization), figure(inversion), figure(inversion / cholmod.factorization),
               figure(invert(1))});
  }
}

void mumps_suite() {
  print_header("All variances of a membrane from scratch, against MUMPS's inverse entries",
               {"lattice", "MUMPS at its best (s)", "with", "dualfield (s)", "speed-up",
                "MUMPS, own ordering (s)", "dualfield, nodes shuffled (s)", "speed-up"});
  for (const Lattice& lattice : {Lattice{500, 500}, Lattice{40, 40, 40}}) {
    const SparseMatrix information =
        GaussianModel::thin_membrane(lattice, paper_nugget).information();
    Vector variances;
    const auto from_scratch = [&](const SparseMatrix& matrix) {
      return best_seconds(
          5, [&] { variances = ExactSolver(GaussianModel::from_information(matrix)).variances(); });
    };
    const double on_any_graph = from_scratch(shuffled(information));
    const double ours = from_scratch(information);
    const auto order =
        graph::lattice_dissection_order(graph::Grid(lattice), linalg::adjacency_of(information));
    const MumpsRun own_order = fastest_mumps(information, {}, variances);
    const MumpsRun best =
        std::min(own_order, fastest_mumps(information, order.value(), variances),
                 [](const MumpsRun& a, const MumpsRun& b) { return a.seconds < b.seconds; });
    print_row({shape_name(lattice), figure(best.seconds),
               text(best.settings.order.empty() ? "its" : "our", " ordering, blocks of ",
                    best.settings.block_size, ", threads ", best.settings.threads),
               figure(ours), figure(best.seconds / ours), figure(own_order.seconds),
               figure(on_any_graph), figure(own_order.seconds / on_any_graph)});
  }
}

}  // namespace dualfield::benchmarks
