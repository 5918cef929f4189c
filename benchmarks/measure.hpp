#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "dualfield/gaussian/model.hpp"

namespace dualfield::benchmarks {

/// The shortest of some runs, in seconds. Noise only ever adds time.
double best_seconds(int runs, const std::function<void()>& work);

/// The peak resident memory of `work` in a child process, or of a program that it runs.
double child_peak_bytes(const std::function<void()>& work);

/// The same, beyond that of an idle child.
double peak_bytes(const std::function<void()>& work);

/// What a shell command prints.
std::string output_of(const std::string& command);

/// One thread and every core: a peer is quoted at the better of them.
std::vector<int> thread_counts();

/// A model with the h on which the manual counts its sweeps and cycles.
GaussianModel with_random_potential(const GaussianModel& model);

/// The matrix with its nodes in a given order, and in a random one that hides any lattice.
SparseMatrix reordered(const SparseMatrix& symmetric, std::span<const int> order);
SparseMatrix shuffled(const SparseMatrix& symmetric);

std::string shape_name(const Lattice& lattice);

/// Three significant digits, and no exponent for ordinary sizes.
std::string figure(double value);
inline std::string percent(double share) { return figure(100 * share) + '%'; }

void print_header(const std::string& title, const std::vector<std::string>& columns);
void print_row(const std::vector<std::string>& cells);

}  // namespace dualfield::benchmarks
