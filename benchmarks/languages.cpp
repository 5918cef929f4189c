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
             "PYTHONPATH=../python ../python/venv/bin/python '" DUALFIELD_SCRIPTS "/variances.py'",
             {"scikit-sparse", "SciPy's splu"}},
    Language{"R",
             "R_LIBS=../r_library Rscript '" DUALFIELD_SCRIPTS "/variances.R'",
             {"Matrix, dense solves", "Matrix, sparse solves"}}};

Vector numbers_from(const std::string& command, Index count) {
  std::istringstream printed(output_of(command));
  Vector numbers(count);
  for (double& number : numbers) printed >> number;
  if (!printed) throw std::runtime_error("this printed too few numbers: " + command);
  return numbers;
}

// A membrane is the quickest model for its entries, so a copy of J shows most there.
void compare_calls() {
  const SparseMatrix information = GaussianModel::thin_membrane({1000, 1000}, 0.01).information();
  const Vector potential = Vector::Ones(information.cols());
  const auto model = [&] {
    return GaussianModel::from_information(information).with_potential(potential);
  };
  const auto whole_call = [&] { estimate(model(), {.method = GaussianMethod::exact}); };
  const double bytes = peak_bytes(whole_call);
  // A column each for C++ and the languages: the call's seconds and bytes, and the model's seconds.
  Eigen::Matrix3d least = Eigen::Matrix3d::Constant(HUGE_VAL);
  for (int round = 0; round < 7; ++round) {
    Eigen::Matrix3d found;
    found << Eigen::Vector3d(best_seconds(1, whole_call), bytes, best_seconds(1, model)),
        numbers_from(languages[0].command, 3), numbers_from(languages[1].command, 3);
    least = least.cwiseMin(found);
  }
  print_header(
      "estimate(J, h) on a 1000x1000 membrane, whose J takes " +
          figure((12.0 * static_cast<double>(information.nonZeros()) + 4e6) / 1e6) + " MB",
      {"from", "call (s)", "over C++", "peak (MB)", "model (s)", "its excess, of the call"});
  for (int column = 0; column < 3; ++column) {
    print_row({column == 0 ? "C++" : languages[column - 1].name, figure(least(0, column)),
               figure(least(0, column) / least(0, 0)), figure(least(1, column) / 1e6),
               figure(least(2, column)), percent((least(2, column) - least(2, 0)) / least(0, 0))});
  }
}

void compare_peers() {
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

}  // namespace

void languages_suite() {
  compare_calls();
  compare_peers();
}

}  // namespace dualfield::benchmarks
