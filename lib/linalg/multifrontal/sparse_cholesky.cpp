#include "linalg/multifrontal/sparse_cholesky.hpp"

#include <algorithm>
#include <utility>

#include "graph/lattice/lattice_guess.hpp"
#include "graph/ordering/lattice_dissection.hpp"
#include "graph/ordering/ordering.hpp"
#include "linalg/sparse_products.hpp"
#include "support/parallel.hpp"
#include "support/random.hpp"

namespace dualfield::linalg {
namespace {

Analysis analyse_pattern(const SparseMatrix& pattern, const std::optional<Lattice>& lattice) {
  const Stage stage("ordering");
  const graph::Adjacency adjacency = adjacency_of(pattern);
  if (const auto shape = lattice ? lattice : graph::guess_lattice(adjacency)) {
    const auto order = graph::lattice_dissection_order(graph::Grid(*shape), adjacency);
    if (order) return analyse_supernodes(adjacency, *order);
  }
  Analysis by_degree = analyse_supernodes(adjacency);
  if (!graph::dissection_may_pay(adjacency, by_degree.operations)) return by_degree;
  Analysis dissected = analyse_supernodes(adjacency, graph::nested_dissection_order(adjacency));
  return std::move(dissected.operations < by_degree.operations ? dissected : by_degree);
}

// The batches do not depend on the thread count, so neither does the rounding.
template <class Columns, class Work>
void for_each_batch(Columns& columns, Work work) {
  const auto count = static_cast<int>(columns.size() == 0 ? 0 : columns.cols());
  const int size = count <= 16 ? 4 : 16;
  parallel_for((count + size - 1) / size, [&](int batch, int /*worker*/) {
    work(batch * size, columns.col(batch * size).data(), std::min(size, count - batch * size));
  });
}

}  // namespace

SparseCholesky::SparseCholesky(const SparseMatrix& pattern, const std::optional<Lattice>& lattice)
    : SparseCholesky(pattern, analyse_pattern(pattern, lattice)) {}

SparseCholesky::SparseCholesky(const SparseMatrix& pattern, Analysis analysis)
    : factor_(std::move(analysis.tree), static_cast<int>(pattern.cols())),
      operations_(analysis.operations),
      row_in_front_(pattern.nonZeros()) {
  const graph::AssemblyTree& tree = factor_.tree();
  std::vector<int> position(size());
  for (int clique = 0; clique < tree.size(); ++clique) {
    checkpoint(clique);
    for (int next = 0; const int node : tree.cliques[clique]) position[node] = next++;
    for (const int node : tree.own(clique)) {
      for (int entry = pattern.outerIndexPtr()[node]; entry < pattern.outerIndexPtr()[node + 1];
           ++entry) {
        row_in_front_[entry] = position[pattern.innerIndexPtr()[entry]];
      }
      position[node] = -1;
    }
  }
}

// Beside the factor are its lists, and a few vectors.
double SparseCholesky::bytes() const {
  const graph::AssemblyTree& tree = factor_.tree();
  return factor_.bytes() + 64.0 * (size() + tree.size()) +
         sizeof(int) * static_cast<double>(row_in_front_.size() + 2 * tree.cliques.items().size());
}

// Calls visit(index of an entry, its place in the front) for the entries that a clique takes in.
template <class Visit>
void SparseCholesky::for_each_entry(const SparseMatrix& pattern, int clique, Front front,
                                    Visit visit) const {
  const int* const starts = pattern.outerIndexPtr();
  for (int j = 0; const int node : factor_.tree().own(clique)) {
    double* const column = front.column(j++);
    for (int entry = starts[node]; entry < starts[node + 1]; ++entry) {
      if (row_in_front_[entry] >= 0) visit(entry, column[row_in_front_[entry]]);
    }
  }
}

std::optional<int> SparseCholesky::factor(const SparseMatrix& matrix) {
  return factor_.factor([&](int clique, Front front) {
    for_each_entry(matrix, clique, front,
                   [&](int entry, double& place) { place += matrix.valuePtr()[entry]; });
  });
}

void SparseCholesky::solve(Eigen::Ref<Matrix> columns) const {
  for_each_batch(columns, [&](int /*first*/, double* x, int count) { factor_.solve(x, count); });
}

void SparseCholesky::whiten(Eigen::Ref<Matrix> columns) const {
  for_each_batch(columns,
                 [&](int /*first*/, double* x, int count) { factor_.solve_forward(x, count); });
}

Matrix SparseCholesky::draw(int count, std::uint64_t seed) const {
  Matrix draws(size(), count);
  Stage stage("sampling", count);
  for_each_batch(draws, [&](int first, double* x, int batch) {
    for (int column = first; column < first + batch; ++column) {
      RandomStream random = random_stream(seed, column);
      for (int clique = 0; clique < factor_.tree().size(); ++clique) {
        checkpoint(clique);
        for (const int node : factor_.tree().own(clique)) draws(node, column) = random.normal();
      }
    }
    factor_.solve_backward(x, batch);
    stage.advance(batch);
  });
  return draws;
}

Vector SparseCholesky::inverse_diagonal() const {
  Vector diagonal(size());
  factor_.invert([&](int clique, Front inverse) {
    const auto own = factor_.tree().own(clique);
    for (int j = 0; j < count_of(own); ++j) diagonal[own[j]] = inverse.at(j, j);
  });
  return diagonal;
}

SparseMatrix SparseCholesky::inverse_on(const SparseMatrix& pattern) const {
  SparseMatrix inverse = pattern;
  double* const values = inverse.valuePtr();
  factor_.invert([&](int clique, Front front) {
    for_each_entry(pattern, clique, front, [&](int entry, double place) { values[entry] = place; });
  });
  // Going through the columns in order meets the mirror images of any one column in order too.
  std::vector<int> next_mirror(pattern.outerIndexPtr(), pattern.outerIndexPtr() + size());
  for (int entry = 0; entry < pattern.nonZeros(); ++entry) {
    checkpoint(entry);
    const int mirror = next_mirror[pattern.innerIndexPtr()[entry]]++;
    if (row_in_front_[entry] < 0) values[entry] = values[mirror];
  }
  return inverse;
}

}  // namespace dualfield::linalg
