#include "gaussian/sampled/strong_edges.hpp"

#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

// An edge is strong at a node if it is among this many, or has this share of the strongest.
constexpr int strong_edges = 6;
constexpr double strong_share = 0.35;

}  // namespace

StrongEdges::StrongEdges(const SparseMatrix& matrix, const Share& share) {
  Vector largest(matrix.rows());
  Vector least_strong(matrix.rows());
  parallel_ranges(matrix.cols(), [&](Index first, Index last) {
    std::vector<double> sizes;
    for (Index node = first; node < last; ++node) {
      sizes.assign(strong_edges + 1, 0);
      for_each_in_column(matrix, node, [&](int other, double entry) {
        if (other != node) sizes.push_back(std::abs(entry));
      });
      std::ranges::partial_sort(sizes, sizes.begin() + strong_edges + 1, std::greater<>());
      largest[node] = sizes[0];
      least_strong[node] = std::min(strong_share * sizes[0], 1.2 * sizes[strong_edges]);
    }
  });
  share.update(largest.data());
  share.update(least_strong.data());
  std::vector<int> neighbours;
  for (int node = 0; node < matrix.cols(); ++node) {
    checkpoint(node);
    neighbours.clear();
    for_each_in_column(matrix, node, [&](int other, double entry) {
      const double size = std::abs(entry);
      if (other == node || size <= std::min(least_strong[node], least_strong[other])) return;
      neighbours.push_back(other);
      const double relative = size / std::max(largest[node], largest[other]);
      strengths.push_back(static_cast<char>(1.5 + 7 * std::pow(relative, 4)));
    });
    graph.push_back(neighbours);
  }
}

void StrongEdges::drop_ghosts() {
  std::size_t kept = 0;
  for (std::size_t edge = 0; edge < strengths.size(); ++edge) {
    if (graph.items()[edge] < graph.size()) strengths[kept++] = strengths[edge];
  }
  if (kept == strengths.size()) return;
  strengths.resize(kept);
  graph = graph::without_ghosts(graph);
}

}  // namespace dualfield::sampled
