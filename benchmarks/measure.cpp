#include "measure.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <cstdio>
#include <iomanip>
#include <iostream>
#include <limits>
#include <memory>
#include <random>

#include "support/messages.hpp"
#include "support/parallel.hpp"
#include "support/stopwatch.hpp"

namespace dualfield::benchmarks {

double child_peak_bytes(const std::function<void()>& work) {
  std::cout.flush();
  const pid_t child = fork();
  if (child == 0) {
    try {
      work();
    } catch (const std::exception& error) {
      std::cerr << error.what() << '\n';
      _exit(1);
    }
    _exit(0);
  }
  int status = 0;
  rusage usage{};
  if (child < 0 || wait4(child, &status, 0, &usage) < 0 || status != 0) {
    throw std::runtime_error("a run in a child process failed");
  }
  return 1024.0 * static_cast<double>(usage.ru_maxrss);
}

double best_seconds(int runs, const std::function<void()>& work) {
  double best = std::numeric_limits<double>::infinity();
  for (int run = 0; run < runs; ++run) {
    const Stopwatch stopwatch;
    work();
    best = std::min(best, stopwatch.seconds());
  }
  return best;
}

double peak_bytes(const std::function<void()>& work) {
  return child_peak_bytes(work) - child_peak_bytes([] {});
}

std::string output_of(const std::string& command) {
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> pipe(popen(command.c_str(), "r"), pclose);
  std::string output;
  for (int byte = 0; pipe && (byte = std::fgetc(pipe.get())) != EOF;)
    output += static_cast<char>(byte);
  if (output.empty()) throw std::runtime_error("this printed nothing: " + command);
  return output;
}

std::vector<int> thread_counts() {
  std::vector<int> counts{1, thread_count()};
  sort_unique(counts);
  return counts;
}

GaussianModel with_random_potential(const GaussianModel& model) {
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  Vector potential(model.node_count());
  for (double& entry : potential) entry = normal(random);
  return model.with_potential(potential);
}

SparseMatrix reordered(const SparseMatrix& symmetric, std::span<const int> order) {
  Eigen::PermutationMatrix<Eigen::Dynamic> permutation(symmetric.cols());
  std::ranges::copy(inverse_permutation(order), permutation.indices().begin());
  SparseMatrix result;
  result = symmetric.twistedBy(permutation);
  return result.transpose();  // That sorts the columns.
}

SparseMatrix shuffled(const SparseMatrix& symmetric) {
  std::vector<int> places = first_indices(static_cast<int>(symmetric.cols()));
  std::shuffle(places.begin(), places.end(), std::mt19937(1));
  return reordered(symmetric, inverse_permutation(places));
}

std::string shape_name(const Lattice& lattice) {
  std::string name;
  for (const Index extent : lattice.extents()) name += text(name.empty() ? "" : "x", extent);
  return name;
}

std::string figure(double value) {
  if (std::abs(value) >= 100 && std::abs(value) < 1e7) return text(std::lround(value));
  return text(std::setprecision(3), value);
}

void print_header(const std::string& title, const std::vector<std::string>& columns) {
  std::cout << '\n' << title << "\n\n";
  print_row(columns);
  print_row(std::vector<std::string>(columns.size(), "---"));
}

void print_row(const std::vector<std::string>& cells) {
  for (const std::string& cell : cells) std::cout << "| " << cell << ' ';
  std::cout << "|\n" << std::flush;
}

}  // namespace dualfield::benchmarks
