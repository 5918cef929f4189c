#include "gaussian/thin/thin_factor.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense/front_inverse.hpp"

namespace dualfield::gaussian {

linalg::Panel ThinFactor::panel(int clique) const {
  const graph::JunctionTree& tree = *layout_->tree;
  return {storage_ + layout_->offsets[clique].factor, tree.own_count[clique],
          count_of(tree.cliques[clique]) + 1};
}

ThinFactor::Summary ThinFactor::summary() const {
  // A pivot is the root of a double, so a product in this range can take one more without overflow.
  constexpr double safe = 1e100;
  Summary summary;
  double product = 1;
  for (int clique = 0; clique < layout_->tree->cliques.size(); ++clique) {
    const linalg::Panel factor = panel(clique);
    for (int j = 0; j < factor.columns; ++j) {
      const double whitened = factor.column(j)[factor.stride - 1];
      summary.dual_value += whitened * whitened / 2;
      product *= factor.column(j)[j];
      if (product > safe || product < 1 / safe) {
        summary.log_determinant += 2 * std::log(std::exchange(product, 1));
      }
    }
  }
  summary.log_determinant += 2 * std::log(product);
  return summary;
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
  const graph::JunctionTree& tree = *layout_->tree;
  std::vector<Buffer> covariances(tree.cliques.size());
  const auto covariance = [&](int clique) {
    const int size = count_of(tree.cliques[clique]);
    return linalg::Front{covariances[clique].at_least(linalg::Front::storage(size)), size};
  };
  Buffer scratch;
  for (std::vector<int> pending{tree.cliques.size() - 1}; !pending.empty();) {
    const int clique = pending.back();
    pending.pop_back();
    const linalg::Front own = covariance(clique);
    if (const int parent = tree.parent[clique]; parent >= 0) {
      const auto positions = tree.separator_in_parent[clique];
      linalg::inherit_inverse(covariance(parent), positions.data(), count_of(positions), own);
      if (clique == tree.children[parent].back()) covariances[parent] = {};
    }
    linalg::extend_inverse(panel(clique), own, scratch);
    for (int j = 0; j < tree.own_count[clique]; ++j) values[tree.cliques[clique][j]] = own.at(j, j);
    const auto children = tree.children[clique];
    pending.insert(pending.end(), children.rbegin(), children.rend());
    if (children.empty()) covariances[clique] = {};
  }
}

}  // namespace dualfield::gaussian
