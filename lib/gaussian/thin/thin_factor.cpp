#include "gaussian/thin/thin_factor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/multifrontal/selected_inverse.hpp"

namespace dualfield::gaussian {

linalg::Panel ThinFactor::panel(int clique) const {
  const graph::JunctionTree& tree = *layout_->tree;
  return {storage_ + layout_->offsets[clique].factor, tree.own_count[clique],
          count_of(tree.cliques[clique]) + 1};
}

// Visits the columns of L, each from its diagonal entry down and with the nodes of those rows.
template <class Visit>
void ThinFactor::forwards(Visit visit) const {
  for (int clique = 0; clique < layout_->tree->size(); ++clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = 0; j < factor.columns; ++j) visit(factor.column(j) + j, nodes.subspan(j));
  }
}

template <class Visit>
void ThinFactor::backwards(Visit visit) const {
  for (int clique = layout_->tree->size() - 1; clique >= 0; --clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = factor.columns - 1; j >= 0; --j) visit(factor.column(j) + j, nodes.subspan(j));
  }
}

ThinFactor::Totals ThinFactor::totals() const {
  // A pivot is the root of a double, so a product in this range can take one more without overflow.
  constexpr double safe = 1e100;
  Totals totals;
  double product = 1;
  forwards([&](const double* column, std::span<const int> nodes) {
    totals.dual_value += column[nodes.size()] * column[nodes.size()] / 2;
    product *= column[0];
    if (product > safe || product < 1 / safe) {
      totals.log_determinant += 2 * std::log(std::exchange(product, 1));
    }
  });
  totals.log_determinant += 2 * std::log(product);
  return totals;
}

void ThinFactor::mean(std::span<double> values) const {
  forwards([&](const double* column, auto nodes) { values[nodes[0]] = column[nodes.size()]; });
  solve_backward(values);
}

void ThinFactor::solve_backward(std::span<double> values) const {
  backwards([&](const double* column, std::span<const int> nodes) {
    // The newest value comes last, so that successive columns can overlap in the processor.
    double sum = values[nodes[0]];
    for (int i = count_of(nodes) - 1; i > 0; --i) sum -= column[i] * values[nodes[i]];
    values[nodes[0]] = sum / column[0];
  });
}

void ThinFactor::solve_forward(std::span<double> values) const {
  forwards([&](const double* column, std::span<const int> nodes) {
    if (values[nodes[0]] == 0) return;
    const double solved = values[nodes[0]] /= column[0];
    for (int i = 1; i < count_of(nodes); ++i) values[nodes[i]] -= column[i] * solved;
  });
}

void ThinFactor::multiply_transposed(std::span<double> values) const {
  forwards([&](const double* column, std::span<const int> nodes) {
    double sum = 0;
    for (const int node : nodes) sum += *column++ * values[node];
    values[nodes[0]] = sum;
  });
}

void ThinFactor::multiply(std::span<double> values) const {
  backwards([&](const double* column, std::span<const int> nodes) {
    const double weight = std::exchange(values[nodes[0]], 0);
    for (const int node : nodes) values[node] += *column++ * weight;
  });
}

void ThinFactor::diagonal(std::span<double> values) const {
  std::ranges::fill(values, 0.0);
  forwards([&](const double* column, std::span<const int> nodes) {
    for (int i = 0; i < count_of(nodes); ++i) values[nodes[i]] += column[i] * column[i];
  });
}

void ThinFactor::variances(std::span<double> values) const {
  const graph::AssemblyTree& tree = *layout_->tree;
  std::vector<Buffer> blocks(tree.size());
  std::vector<linalg::FrontWorkspace> workspaces(thread_count());
  linalg::TreeWalk(tree, {{tree.size() - 1}}, linalg::TreeWalk::Work::fronts)
      .down([&](int clique, int worker) {
        linalg::invert_clique(tree, clique, panel(clique), false, blocks, workspaces[worker],
                              [&](linalg::Front covariance) {
                                const auto own = tree.own(clique);
                                for (int j = 0; j < count_of(own); ++j)
                                  values[own[j]] = covariance.at(j, j);
                              });
      });
}

}  // namespace dualfield::gaussian
