#include "gaussian/sampled/unit_model.hpp"

#include <queue>

#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/lattice_edges.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

// An edge is strong at a node if it is among this many, or has this share of the strongest.
constexpr int strong_edges = 6;
constexpr double strong_share = 0.35;
constexpr int smoothing_passes = 3;

// Breadth first through each connected part, from a node at its edge.
std::vector<int> banded_order(const SparseMatrix& matrix) {
  std::vector<int> order;
  std::vector<char> visits(matrix.cols(), 0);
  const auto search = [&](int seed, char visit) {
    visits[seed] = visit;
    order.push_back(seed);
    for (int next = count_of(order) - 1; next < count_of(order); ++next) {
      checkpoint(next);
      for_each_in_column(matrix, order[next], [&](int other, double /*entry*/) {
        if (std::exchange(visits[other], visit) != visit) order.push_back(other);
      });
    }
  };
  for (int node = 0; node < matrix.cols(); ++node) {
    if (visits[node] != 0) continue;
    const std::size_t start = order.size();
    search(node, 1);
    const int furthest = order.back();
    order.resize(start);
    search(furthest, 2);
  }
  return order;
}

// Over-relaxation gains most if each node has half of its couplings before it. So edges point up a
// smoothed copy of the banded order, and that order is kept wherever they allow.
std::vector<int> sweeping_order(const SparseMatrix& matrix, const Vector& diagonal) {
  const std::vector<int> banded = banded_order(matrix);

  const std::vector<int> place = inverse_permutation(banded);
  Vector heights = Eigen::VectorXi::Map(place.data(), matrix.cols()).cast<double>();
  for (int pass = 0; pass < smoothing_passes; ++pass) {
    const Vector before = heights;
    parallel_ranges(matrix.cols(), [&](Index first, Index last) {
      for (Index node = first; node < last; ++node) {
        double weights = 0;
        double pull = 0;
        for_each_in_column(matrix, node, [&](int other, double entry) {
          const double weight =
              other == node ? 0 : entry / diagonal[node] * entry / diagonal[other];
          weights += weight;
          pull += weight * (before[other] - before[node]);
        });
        if (std::isnormal(pull / weights)) heights[node] += 0.7 * pull / weights;
      }
    });
  }
  std::vector<int> waits(matrix.cols(), 0);
  std::priority_queue<int, std::vector<int>, std::greater<>> ready;
  for (int node = 0; node < matrix.cols(); ++node) {
    checkpoint(node);
    for_each_in_column(matrix, node, [&](int other, double /*entry*/) {
      waits[node] += heights[other] < heights[node] ? 1 : 0;
    });
    if (waits[node] == 0) ready.push(place[node]);
  }
  std::vector<int> order;
  while (!ready.empty()) {
    checkpoint(count_of(order));
    const int node = order.emplace_back(banded[ready.top()]);
    ready.pop();
    for_each_in_column(matrix, node, [&](int other, double /*entry*/) {
      if (heights[node] < heights[other] && --waits[other] == 0) ready.push(place[other]);
    });
  }
  return order;
}

void find_strong_edges(UnitModel& model) {
  Vector largest(model.size());
  Vector least_strong(model.size());
  parallel_ranges(model.size(), [&](Index first, Index last) {
    std::vector<double> sizes;
    for (Index node = first; node < last; ++node) {
      sizes.assign(strong_edges + 1, 0);
      for_each_in_column(model.matrix, node, [&](int other, double entry) {
        if (other != node) sizes.push_back(std::abs(entry));
      });
      std::ranges::partial_sort(sizes, sizes.begin() + strong_edges + 1, std::greater<>());
      largest[node] = sizes[0];
      least_strong[node] = std::min(strong_share * sizes[0], 1.2 * sizes[strong_edges]);
    }
  });
  std::vector<int> neighbours;

  for (int node = 0; node < model.size(); ++node) {
    checkpoint(node);
    neighbours.clear();
    double sum = 0;
    for_each_in_column(model.matrix, node, [&](int other, double entry) {
      const double size = std::abs(entry);
      sum += size;
      if (other == node || size <= std::min(least_strong[node], least_strong[other])) return;
      if (!(size < 1)) refuse_at(model, node);
      neighbours.push_back(other);
      const double share = size / std::max(largest[node], largest[other]);
      model.strengths.push_back(static_cast<char>(1.5 + 7 * std::pow(share, 4)));
    });
    model.strong.push_back(neighbours);
    model.norm = std::max(model.norm, sum);
  }
}

}  // namespace

UnitModel::UnitModel(const SparseMatrix& information, const std::optional<Lattice>& lattice)
    : matrix(information.rows(), information.cols()) {
  const Vector diagonal = information.diagonal();
  gaussian::check_positive_diagonal(diagonal, information);
  const bool on_lattice = lattice && lattice->node_count() == information.cols() &&
                          gaussian::LatticeEdges(information, graph::Grid(*lattice)).are_local();
  given_node = on_lattice ? first_indices(static_cast<int>(information.cols()))
                          : sweeping_order(information, diagonal);
  scales = diagonal(given_node).cwiseSqrt();
  const std::vector<int> place = inverse_permutation(given_node);
  int* const starts = matrix.outerIndexPtr();
  for (int node = 0; node < size(); ++node)
    starts[node + 1] =
        starts[node] + static_cast<int>(information.col(given_node[node]).nonZeros());
  matrix.resizeNonZeros(information.nonZeros());
  parallel_ranges(size(), [&](Index first, Index last) {
    std::vector<std::pair<int, double>> entries;
    for (Index node = first; node < last; ++node) {
      entries.clear();
      for_each_in_column(information, given_node[node], [&](int row, double entry) {
        const int other = place[row];
        entries.emplace_back(other, other == node ? 1 : entry / (scales[node] * scales[other]));
      });
      std::ranges::sort(entries);
      for (int at = starts[node]; const auto& [other, entry] : entries) {
        matrix.innerIndexPtr()[at] = other;
        matrix.valuePtr()[at++] = entry;
      }
    }
  });
  find_strong_edges(*this);
}

double UnitModel::bytes() const {
  return 12 * static_cast<double>(matrix.nonZeros()) + 5 * static_cast<double>(strengths.size()) +
         24.0 * size();
}

void refuse_at(const UnitModel& model, int node) {
  throw NotPositiveDefinite(
      text("J is not positive definite, or is too ill-conditioned for the sampled method, at ",
           node_name(model.given_node[node]), ". The exact method (--method exact) tells which"),
      model.given_node[node]);
}

}  // namespace dualfield::sampled
