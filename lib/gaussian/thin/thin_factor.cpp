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

ThinFactor::Totals ThinFactor::totals() const {
  // A pivot is the root of a double, so a product in this range can take one more without overflow.
  constexpr double safe = 1e100;
  Totals totals;
  double product = 1;
  for (int clique = 0; clique < layout_->tree->cliques.size(); ++clique) {
    const linalg::Panel factor = panel(clique);
    for (int j = 0; j < factor.columns; ++j) {
      const double whitened = factor.column(j)[factor.stride - 1];
      totals.dual_value += whitened * whitened / 2;
      product *= factor.column(j)[j];
      if (product > safe || product < 1 / safe) {
        totals.log_determinant += 2 * std::log(std::exchange(product, 1));
      }
    }
  }
  totals.log_determinant += 2 * std::log(product);
  return totals;
}

void ThinFactor::mean(std::span<double> values) const {
  for (int clique = 0; clique < layout_->tree->cliques.size(); ++clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = 0; j < factor.columns; ++j) values[nodes[j]] = factor.column(j)[nodes.size()];
  }
  solve_backward(values);
}

void ThinFactor::solve_backward(std::span<double> values) const {
  for (int clique = layout_->tree->cliques.size() - 1; clique >= 0; --clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = factor.columns - 1; j >= 0; --j) {
      const double* const column = factor.column(j);
      // The newest value comes last, so that successive columns can overlap in the processor.
      double sum = values[nodes[j]];
      for (int i = count_of(nodes) - 1; i > j; --i) sum -= column[i] * values[nodes[i]];
      values[nodes[j]] = sum / column[j];
    }
  }
}

void ThinFactor::solve_forward(std::span<double> values) const {
  for (int clique = 0; clique < layout_->tree->cliques.size(); ++clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = 0; j < factor.columns; ++j) {
      if (values[nodes[j]] == 0) continue;
      const double solved = values[nodes[j]] /= factor.column(j)[j];
      for (int i = j + 1; i < count_of(nodes); ++i) {
        values[nodes[i]] -= factor.column(j)[i] * solved;
      }
    }
  }
}

void ThinFactor::multiply_transposed(std::span<double> values) const {
  for (int clique = 0; clique < layout_->tree->cliques.size(); ++clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = 0; j < factor.columns; ++j) {
      double sum = 0;
      for (int i = j; i < count_of(nodes); ++i) sum += factor.column(j)[i] * values[nodes[i]];
      values[nodes[j]] = sum;
    }
  }
}

void ThinFactor::multiply(std::span<double> values) const {
  for (int clique = layout_->tree->cliques.size() - 1; clique >= 0; --clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = factor.columns - 1; j >= 0; --j) {
      const double weight = std::exchange(values[nodes[j]], 0);
      for (int i = j; i < count_of(nodes); ++i) values[nodes[i]] += factor.column(j)[i] * weight;
    }
  }
}

void ThinFactor::diagonal(std::span<double> values) const {
  std::ranges::fill(values, 0.0);
  for (int clique = 0; clique < layout_->tree->cliques.size(); ++clique) {
    const auto nodes = layout_->tree->cliques[clique];
    const linalg::Panel factor = panel(clique);
    for (int j = 0; j < factor.columns; ++j) {
      const double* const column = factor.column(j);
      for (int i = j; i < count_of(nodes); ++i) values[nodes[i]] += column[i] * column[i];
    }
  }
}

void ThinFactor::variances(std::span<double> values) const {
  const graph::AssemblyTree& tree = *layout_->tree;
  linalg::invert_on_cliques(
      tree, [&](int clique) { return panel(clique); },
      [&](int clique, linalg::Front covariance) {
        const auto own = tree.own(clique);
        for (int j = 0; j < count_of(own); ++j) values[own[j]] = covariance.at(j, j);
      });
}

}  // namespace dualfield::gaussian
