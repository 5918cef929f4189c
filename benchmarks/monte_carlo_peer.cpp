#include "monte_carlo_peer.hpp"

#include <Eigen/IterativeLinearSolvers>
#include <map>
#include <random>

#include "dualfield/gaussian/tiled.hpp"

#include "gaussian/model/model_data.hpp"
#include "graph/lattice/grid.hpp"
#include "linalg/multifrontal/sparse_cholesky.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::benchmarks {
namespace {

// Samples enter only a small correction, so they need few digits.
constexpr double sample_tolerance = 3e-3;

// Noise with covariance J. J^-1 times it is a sample.
Vector perturbation(const gaussian::Split& split, int seed) {
  std::mt19937_64 bits(seed);
  std::normal_distribution<double> normal;
  Vector noise = split.diagonal.cwiseSqrt();
  for (double& entry : noise) entry *= normal(bits);
  for (int edge = 0; edge < split.rows->graph.edges.size(); ++edge) {
    const double draw = normal(bits);
    const double* value = split.rows->row(edge).data();
    for (const int node : split.rows->graph.edges[edge]) noise[node] += draw * *value++;
  }
  return noise;
}

// One sample in each row, so that a node's values lie together.
Matrix draw_samples(const GaussianModel& model, const MonteCarloSettings& settings) {
  const gaussian::ModelData& data = gaussian::ModelData::of(model);
  Matrix samples(model.node_count(), settings.samples);
  std::vector<std::optional<TiledSolver>> solvers(thread_count());
  parallel_for(settings.samples, [&](int sample, int worker) {
    const Vector noise = perturbation(data.factors.value(), sample);
    if (settings.multiscale_sampler) {
      if (!solvers[worker])
        solvers[worker].emplace(model, TiledOptions{.tolerance = sample_tolerance, .threads = 1});
      samples.col(sample) = solvers[worker]->solve_mean(noise).mean;
    } else {
      Eigen::ConjugateGradient<SparseMatrix, Eigen::Lower | Eigen::Upper> solver(*data.information);
      samples.col(sample) = solver.setTolerance(sample_tolerance).solve(noise);
    }
  });
  return samples.transpose();
}

class EnclosureSolver {
 public:
  EnclosureSolver(const GaussianModel& model, const Matrix& samples)
      : information_(gaussian::ModelData::of(model).information.get()),
        samples_(&samples),
        numbering_(static_cast<int>(model.node_count())) {}

  void estimate(const graph::Grid& grid, const graph::Box& block, const graph::Box& enclosure,
                Vector& variances) {
    const std::vector<int> nodes = grid.nodes_in(enclosure);
    numbering_.select(nodes);
    SparseMatrix inside(count_of(nodes), count_of(nodes));
    Matrix pulls = Matrix::Zero(count_of(nodes), samples_->rows());
    for (int column = 0; column < count_of(nodes); ++column) {
      inside.startVec(column);
      for (SparseMatrix::InnerIterator entry(*information_, nodes[column]); entry; ++entry) {
        if (numbering_[entry.index()] >= 0) {
          inside.insertBack(numbering_[entry.index()], column) = entry.value();
        } else {
          pulls.row(column) += entry.value() * samples_->col(entry.index()).transpose();
        }
      }
    }
    inside.finalize();
    std::vector<Index> shape(3);
    for (int axis = 0; axis < 3; ++axis) shape[axis] = enclosure.last[axis] - enclosure.first[axis];
    if (!analyses_.contains(shape))
      analyses_.emplace(shape, linalg::SparseCholesky(inside, Lattice(shape)));
    linalg::SparseCholesky& cholesky = analyses_.at(shape);
    Vector conditional;
    const linalg::Pivots pivots = cholesky.factor({std::make_shared<SparseMatrix>(inside)},
                                                  {.columns = &pulls, .diagonal = &conditional});
    if (!pivots.failed.empty()) throw std::runtime_error("an enclosure is singular");
    for (const int node : grid.nodes_in(block)) {
      variances[node] =
          conditional[numbering_[node]] + pulls.row(numbering_[node]).cwiseAbs2().mean();
    }
  }

 private:
  const SparseMatrix* information_;
  const Matrix* samples_;
  graph::SubsetNumbering numbering_;
  std::map<std::vector<Index>, linalg::SparseCholesky> analyses_;
};

}  // namespace

std::string MonteCarloSettings::name() const {
  return text(samples, " samples, block ", block, ", margin ", margin);
}

Vector monte_carlo_variances(const GaussianModel& model, const MonteCarloSettings& settings) {
  const Matrix samples = draw_samples(model, settings);
  const graph::Grid grid(model.lattice().value());
  const graph::Point size{settings.block, settings.block, settings.block};
  const std::vector<graph::Box> blocks = grid.cover(size, size);
  std::vector<std::optional<EnclosureSolver>> solvers(thread_count());
  Vector variances(model.node_count());
  parallel_for(count_of(blocks), [&](int index, int worker) {
    graph::Box enclosure = blocks[index];
    for (int axis = 0; axis < 3; ++axis) {
      enclosure.first[axis] = std::max(0, enclosure.first[axis] - settings.margin);
      enclosure.last[axis] = std::min(grid.extent(axis), enclosure.last[axis] + settings.margin);
    }
    if (!solvers[worker]) solvers[worker].emplace(model, samples);
    solvers[worker]->estimate(grid, blocks[index], enclosure, variances);
  });
  return variances;
}

}  // namespace dualfield::benchmarks
