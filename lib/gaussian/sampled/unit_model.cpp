#include "gaussian/sampled/unit_model.hpp"

#include <queue>

#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/lattice_edges.hpp"
#include "gaussian/model/window.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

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

std::vector<int> first_order(const SparseMatrix& information, const std::optional<Lattice>& lattice,
                             const Share& share) {
  const Vector diagonal = diagonal_of(information);
  gaussian::check_positive_diagonal(diagonal, information, share);
  if (lattice && lattice->node_count() == share.sum(information.cols()) &&
      gaussian::LatticeEdges(information, graph::Grid(*lattice), share).are_local())
    return first_indices(static_cast<int>(information.cols()));
  if (share.ghost_count() == 0) return sweeping_order(information, diagonal);
  SparseMatrix own = information;
  own.conservativeResize(own.cols(), own.cols());
  return sweeping_order(own, diagonal);
}

}  // namespace

UnitModel::UnitModel(const SparseMatrix& information, const std::optional<Lattice>& lattice,
                     const Share& of_information)
    : given_node(first_order(information, lattice, of_information)),
      given_share(of_information),
      stages(information, given_share, given_node),
      matrix(information.rows(), information.cols()) {
  const Blocks blocks(given_share, size());
  total = blocks.total();
  std::vector<int> place = inverse_permutation(given_node);
  for (int& name : place) name += blocks.first();
  share = given_share.renamed(place);
  stages.connect(share);

  const Vector roots = given_share.with_ghosts(Vector(diagonal_of(information).cwiseSqrt()));
  scales = roots(given_node);
  int* const starts = matrix.outerIndexPtr();
  for (int node = 0; node < size(); ++node)
    starts[node + 1] =
        starts[node] + static_cast<int>(information.col(given_node[node]).nonZeros());
  matrix.resizeNonZeros(information.nonZeros());
  parallel_ranges(size(), [&](Index first, Index last) {
    for (Index node = first; node < last; ++node) {
      int at = starts[node];
      for_each_in_column(information, given_node[node], [&](int row, double entry) {
        const double scaled = entry / (scales[node] * roots[row]);
        if (place[row] != node && !(std::abs(scaled) < 1)) refuse_at(given_name(node));
        matrix.innerIndexPtr()[at] = place[row];
        matrix.valuePtr()[at++] = place[row] == node ? 1 : scaled;
      });
    }
  });
  gaussian::sort_columns(matrix);
  for (int node = 0; node < size(); ++node)
    norm = std::max(norm, matrix.col(node).cwiseAbs().sum());
  norm = share.most(norm);
  strong = StrongEdges(matrix, share);
  strong.drop_ghosts();
}

double UnitModel::bytes() const {
  return 12 * static_cast<double>(matrix.nonZeros()) +
         5 * static_cast<double>(strong.strengths.size()) + 24.0 * size();
}

// One process gives each thread a group of vectors instead.
void UnitModel::subtract_product(const SparseMatrix& part, const double* right, Block x,
                                 double* result) const {
  if (!share.are_several()) return pass_forwards(part, right, x, result);
  share.update(x.data, x.width);
  parallel_ranges(
      size(), [&](Index first, Index last) { pass_forwards(part, right, x, result, first, last); });
}

void refuse_at(int given_name) {
  throw NotPositiveDefinite(
      text("J is not positive definite, or is too ill-conditioned for the sampled method, at ",
           node_name(given_name), ". The exact method (--method exact) tells which"),
      given_name);
}

void refuse_at_largest(const UnitModel& model, const Vector& values, int width) {
  if (values.size() == 0) refuse_at(model.share.label_of_most(-HUGE_VAL, -1));
  Index at = 0;
  const double largest = values.cwiseAbs().maxCoeff(&at);
  refuse_at(model.share.label_of_most(largest, model.given_name(at / width)));
}

}  // namespace dualfield::sampled
