#include "gaussian/relaxation/multiscale/summary_maps.hpp"

#include <map>

#include "dualfield/errors.hpp"
#include "gaussian/thin/packed_form.hpp"
#include "linalg/dense/front_steps.hpp"
#include "support/context.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

using linalg::Front;

bool eliminates(Front front, int count) { return linalg::eliminate(front, count) == count; }

std::vector<int> nodes_of(const graph::Decomposition& decomposition, const graph::Member& member) {
  const graph::Component& component = decomposition.components[member.component];
  std::vector<int> nodes;
  for (const int replica : component.blocks[member.block]) {
    nodes.push_back(component.nodes[replica]);
  }
  return nodes;
}

}  // namespace

bool SummaryMap::has_independent_rows() const {
  constexpr double least_pivot = 1e-10;
  Buffer storage;
  const Front gram = Front::in(storage, summaries_).cleared();
  std::vector<double> lengths(summaries_);
  for (int j = 0; j < summaries_; ++j) {
    for (int i = j; i < summaries_; ++i) {
      for (int node = 0; node < nodes_; ++node) gram.at(i, j) += at(i, node) * at(j, node);
    }
    lengths[j] = gram.at(j, j);
  }
  if (!eliminates(gram, summaries_)) return false;
  for (int j = 0; j < summaries_; ++j) {
    if (gram.at(j, j) * gram.at(j, j) < least_pivot * lengths[j]) return false;
  }
  return true;
}

bool SummaryMap::summarize(const double* fine, double* coarse, Buffer& scratch) const {
  const int bordered_size = nodes_ + summaries_ + 1;
  const int inverting_size = 2 * summaries_ + 1;
  double* const storage =
      scratch.at_least(Front::storage(bordered_size) + Front::storage(inverting_size));

  // Eliminating J from [J A' h; A 0 0] leaves -A P A' and -A m.
  const Front bordered = Front{storage, bordered_size}.cleared();
  for (int j = 0; j < nodes_; ++j) {
    double* const column = bordered.column(j);
    for (int i = j; i < nodes_; ++i) column[i] = *fine++;
    for (int summary = 0; summary < summaries_; ++summary) {
      column[nodes_ + summary] = at(summary, j);
    }
    column[bordered_size - 1] = *fine++;
  }
  if (!eliminates(bordered, nodes_)) return false;

  // Eliminating S from [S I s; I 0 0] leaves -S^-1 and -S^-1 s.
  const Front inverting = Front{storage + Front::storage(bordered_size), inverting_size}.cleared();
  for (int j = 0; j < summaries_; ++j) {
    const double* const moments = bordered.column(nodes_ + j) + nodes_;
    double* const column = inverting.column(j);
    for (int i = j; i < summaries_; ++i) column[i] = -moments[i];
    column[summaries_ + j] = 1;
    column[inverting_size - 1] = -moments[summaries_];
  }
  if (!eliminates(inverting, summaries_)) return false;
  pack_trailing(inverting, summaries_, coarse);
  for (std::size_t k = 0; k < packed_size(summaries_); ++k) coarse[k] = -coarse[k];
  return true;
}

void SummaryMap::spread(const double* coarse, double* fine, Buffer& scratch) const {
  double* const product = scratch.at_least(summaries_ + 1);  // [J; h'] times one column of A.
  for (int j = 0; j < nodes_; ++j) {
    std::fill_n(product, summaries_ + 1, 0.0);
    for (int b = 0; b < summaries_; ++b) {
      if (at(b, j) == 0) continue;
      for (int a = 0; a <= summaries_; ++a) {
        product[a] += coarse[packed_index(summaries_, a, b)] * at(b, j);
      }
    }
    for (int i = j; i < nodes_; ++i) {
      double sum = 0;
      for (int a = 0; a < summaries_; ++a) sum += at(a, i) * product[a];
      *fine++ = sum;
    }
    *fine++ = product[summaries_];
  }
}

SummaryMaps::SummaryMaps(const graph::Decomposition& decomposition, int node_count)
    : map_of_(decomposition.agreements.size(), -1) {
  const IndexLists& supports = decomposition.summaries.supports;
  std::map<std::pair<int, std::vector<double>>, int> known;
  for (int index = 0; index < count_of(map_of_); ++index) {
    checkpoint(index);
    const graph::Agreement& agreement = decomposition.agreements[index];
    if (!agreement.back().summarized) continue;
    const std::vector<int> summaries = nodes_of(decomposition, agreement.front());
    const std::vector<int> nodes = nodes_of(decomposition, agreement.back());
    std::vector<double> entries(summaries.size() * nodes.size(), 0.0);
    for (std::size_t row = 0; row < summaries.size(); ++row) {
      const int summary = summaries[row] - node_count;
      const double* weight = &decomposition.summaries.weights[supports.start(summary)];
      for (const int node : supports[summary]) {
        entries[row * nodes.size() + (std::ranges::lower_bound(nodes, node) - nodes.begin())] =
            *weight++;
      }
    }
    const auto [entry, is_new] =
        known.try_emplace({count_of(summaries), std::move(entries)}, count_of(maps_));
    map_of_[index] = entry->second;
    if (is_new &&
        !maps_.emplace_back(count_of(summaries), entry->first.second).has_independent_rows()) {
      throw InvalidInput(
          text("summary variable ", shown(summaries.front() - node_count),
               ", counting through all levels, and its neighbours are not linearly independent"));
    }
  }
}

}  // namespace dualfield::gaussian
