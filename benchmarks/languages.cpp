// The Python and R packages: beside the library itself, and beside what their users do without it.

#include <filesystem>
#include <sstream>

#include "applied_models.hpp"
#include "dualfield/gaussian/estimate.hpp"
#include "measure.hpp"
#include "program_runs.hpp"
#include "suites.hpp"

namespace dualfield::benchmarks {
namespace {

struct Language {
  const char* name;
  const char* command;  // From build/paper, where benchmarks/run has put each package nearby.
  std::array<const char*, 2> peers;
};

constexpr std::array languages{
    Language{"Python",
             "PYTHONPATH=../python ../python/venv/bin/python '" DUALFIELD_SCRIPTS
             "/languages/variances.py'",
             {"scikit-sparse", "SciPy's splu"}},
    Language{"R",
             "R_LIBS=../r_library Rscript '" DUALFIELD_SCRIPTS "/languages/variances.R'",
             {"Matrix, dense solves", "Matrix, sparse solves"}}};

Vector numbers_from(const std::string& command, Index count) {
  std::istringstream printed(output_of(command));
  Vector numbers(count);
  for (double& number : numbers) printed >> number;
  if (!printed) throw std::runtime_error("this printed too few numbers: " + command);
  return numbers;
}

}  // namespace

// A membrane is the quickest model for its entries, so a copy of J shows most there.
void languages_call_suite() {
  const SparseMatrix information = GaussianModel::thin_membrane({1000, 1000}, 0.01).information();
  const Vector potential = Vector::Ones(information.cols());
  const auto model = [&] {
    return GaussianModel::from_information(information).with_potential(potential);
  };
  const auto whole_call = [&] { estimate(model(), {.method = GaussianMethod::exact}); };
  // A column each for C++ and the languages: the seconds of the call, and of its model alone.
  Eigen::Matrix<double, 2, 3> least = Eigen::Matrix<double, 2, 3>::Constant(HUGE_VAL);
  for (int round = 0; round < 5; ++round) {
    Eigen::Matrix<double, 2, 3> found;
    found << Eigen::Vector2d(best_seconds(3, whole_call), best_seconds(3, model)),
        numbers_from(languages[0].command, 2), numbers_from(languages[1].command, 2);
    least = least.cwiseMin(found);
  }
  print_header("estimate(J, h) on a 1000x1000 membrane",
               {"from", "call (s)", "over C++", "model (s)", "its excess, of the call"});
  for (int column = 0; column < 3; ++column) {
    print_row({column == 0 ? "C++" : languages[column - 1].name, figure(least(0, column)),
               figure(least(0, column) / least(0, 0)), figure(least(1, column)),
               percent((least(1, column) - least(1, 0)) / least(0, 0))});
  }
}

void languages_peers_suite() {
  write_information([] { return matern_mesh(500); }, false);
  print_header("All variances of a Matern mesh of 250,000 nodes; peers from 1,024 columns",
               {"language", "ours (s)", "peer", "its time (s)", "ratio", "disagreement"});
  for (const Language& language : languages) {
    const Vector found = numbers_from(std::string(language.command) + " J.mtx", 5);
    for (int peer = 0; peer < 2; ++peer) {
      print_row({language.name, figure(found[0]), language.peers[peer], figure(found[1 + 2 * peer]),
                 figure(found[1 + 2 * peer] / found[0]), figure(found[2 + 2 * peer])});
    }
  }
  std::filesystem::remove("J.mtx");
}

}  // namespace dualfield::benchmarks
