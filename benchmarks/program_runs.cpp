#include "program_runs.hpp"

#include <fstream>

#include "measure.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"
#include "support/stopwatch.hpp"

namespace dualfield::benchmarks {
namespace {

void write_lower_triangle(const SparseMatrix& matrix, const std::string& path) {
  std::ofstream file(path);
  file.precision(17);
  file << "%%MatrixMarket matrix coordinate real symmetric\n"
       << matrix.rows() << ' ' << matrix.cols() << ' ' << (matrix.nonZeros() + matrix.cols()) / 2
       << '\n';
  for (int column = 0; column < matrix.cols(); ++column) {
    for_each_in_column(matrix, column, [&](int row, double entry) {
      if (row >= column) file << row + 1 << ' ' << column + 1 << ' ' << entry << '\n';
    });
  }
}

}  // namespace

void write_information(const std::function<GaussianModel()>& build, bool shuffle) {
  child_peak_bytes([&] {
    const SparseMatrix information = build().information();
    write_lower_triangle(shuffle ? shuffled(information) : information, "J.mtx");
  });
}

ProgramCost cost_of_solving(const std::string& options, const std::string& matrix) {
  const Stopwatch stopwatch;
  const double bytes = child_peak_bytes([&] {
    output_of(
        text("'", DUALFIELD_PROGRAM, "' solve '", matrix, "' --seed 1 ", options, " && echo"));
  });
  return {stopwatch.seconds(), bytes};
}

}  // namespace dualfield::benchmarks
