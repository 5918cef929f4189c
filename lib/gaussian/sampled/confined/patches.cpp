#include "gaussian/sampled/confined/patches.hpp"

#include "graph/ordering/metis.hpp"
#include "linalg/dense/decompositions.hpp"
#include "support/parallel.hpp"

namespace dualfield::sampled {
namespace {

// Random fields show a rank well only up to this share of their number.
constexpr double most_rank_per_field = 0.75;
// A patch whose rank is this share of its nodes is left free.
constexpr double full_rank_share = 0.85;
// A Gram matrix holds no smaller eigenvalue than this share of its largest.
constexpr double least_resolved = 1e-14;

// Empty if there are too few fields to tell.
std::optional<Matrix> leading_vectors(const Matrix& fields, double negligible) {
  const bool by_nodes = fields.rows() < fields.cols();
  const Matrix tall = by_nodes ? Matrix(fields.transpose()) : fields;
  const auto eigen = linalg::eigenpairs_of(tall.transpose().lazyProduct(tall));
  Index rank = tall.cols();
  if (eigen && eigen->values.maxCoeff() * least_resolved < negligible * negligible)
    rank = (eigen->values.array() > negligible * negligible).count();
  const auto is_under = [&](double share, Index count) {
    return static_cast<double>(rank) < share * static_cast<double>(count);
  };
  if (!is_under(full_rank_share, fields.rows()))
    return Matrix::Identity(fields.rows(), fields.rows());
  if (!is_under(most_rank_per_field, fields.cols())) return std::nullopt;
  if (by_nodes) return eigen->vectors.rightCols(rank).transpose();
  const Matrix mixes = eigen->vectors.rightCols(rank) *
                       eigen->values.tail(rank).cwiseSqrt().cwiseInverse().asDiagonal();
  return mixes.transpose().lazyProduct(Matrix(fields.transpose()));
}

struct FaceCompression {
  void add(std::vector<int> nodes, const Matrix& fields) {
    if (fields.norm() <= negligible) return;
    if (std::optional<Matrix> basis = leading_vectors(fields, negligible)) {
      if (basis->rows() > 0) patches->push_back({std::move(nodes), std::move(*basis)});
      return;
    }
    const IndexLists halves =
        graph::partition(graph::induced_adjacency(*graph, nodes, *numbering), 2);
    for (int half = 0; half < halves.size(); ++half) {
      std::vector<int> part;
      for (const int row : halves[half]) part.push_back(nodes[row]);
      add(std::move(part), fields(halves[half], Eigen::indexing::all));
    }
  }

  const graph::Adjacency* graph;
  graph::SubsetNumbering* numbering;
  double negligible;
  std::vector<Patch>* patches;
};

}  // namespace

std::vector<Patch> patches_for(const Cuts& cuts, const Matrix& fields, double negligible) {
  const IndexLists& faces = cuts.faces;
  std::vector<std::vector<Patch>> by_face(faces.size());
  std::vector<graph::SubsetNumbering> numberings(thread_count(),
                                                 graph::SubsetNumbering(cuts.window->own_count()));
  parallel_for(faces.size(), [&](int face, int worker) {
    FaceCompression{&cuts.strong->graph, &numberings[worker], negligible, &by_face[face]}.add(
        {faces[face].begin(), faces[face].end()},
        fields.middleRows(static_cast<Index>(faces.start(face)), std::ssize(faces[face])));
  });
  std::vector<Patch> patches;
  for (std::vector<Patch>& of_face : by_face)
    std::ranges::move(of_face, std::back_inserter(patches));
  return patches;
}

}  // namespace dualfield::sampled
