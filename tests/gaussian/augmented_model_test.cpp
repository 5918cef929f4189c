#include <gmock/gmock.h>

#include "gaussian/relax.hpp"
#include "gaussian/upper_bounds.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/random_models.hpp"
#include "linalg/blas_threads.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;
using gaussian::AugmentedModel;

struct DenseForm {
  MatrixXd information;
  Eigen::VectorXd potential;
};

// A component's (J, h), multiplied back out of the factor that its answers come from.
DenseForm dense_component(const AugmentedModel& augmented, int component) {
  const graph::JunctionTree& tree = augmented.tree(component);
  const int count = count_of(tree.nodes.clique);
  MatrixXd root = MatrixXd::Zero(count, count);
  Eigen::VectorXd whitened(count);
  for (int clique = 0; clique < tree.cliques.size(); ++clique) {
    const auto nodes = tree.cliques[clique];
    const linalg::Panel panel = augmented.factor(component).panel(clique);
    for (int j = 0; j < panel.columns; ++j) {
      for (int i = j; i < count_of(nodes); ++i) root(nodes[i], nodes[j]) = panel.column(j)[i];
      whitened[nodes[j]] = panel.column(j)[nodes.size()];
    }
  }
  return {root * root.transpose(), root * whitened};
}

double objective_of(const AugmentedModel& augmented) {
  return augmented.summary().dual_value - augmented.summary().log_determinant / 2;
}

void expect_split_of(const GaussianModel& model, const AugmentedModel& augmented) {
  DenseForm sum{MatrixXd::Zero(model.node_count(), model.node_count()),
                Eigen::VectorXd::Zero(model.node_count())};
  for (int component = 0; component < augmented.component_count(); ++component) {
    const DenseForm form = dense_component(augmented, component);
    ASSERT_GT(smallest_eigenvalue(form.information), 0);
    const std::vector<int>& nodes = augmented.decomposition().components[component].nodes;
    sum.information(nodes, nodes) += form.information;
    sum.potential(nodes) += form.potential;
  }
  ASSERT_TRUE(sum.information.isApprox(dense_information(model), 1e-13));
  ASSERT_TRUE(sum.potential.isApprox(model.potential(), 1e-11));
}

void expect_moments_agree(const AugmentedModel& augmented, const graph::Agreement& agreement) {
  std::optional<DenseForm> first;
  for (const auto [component, block] : agreement) {
    const DenseForm form = dense_component(augmented, component);
    const MatrixXd covariance = dense_inverse(form.information);
    const auto span = augmented.decomposition().components[component].blocks[block];
    const std::vector<int> replicas(span.begin(), span.end());
    const DenseForm moments{covariance(replicas, replicas),
                            (covariance * form.potential).eval()(replicas)};
    if (!first) first = moments;
    ASSERT_TRUE(moments.information.isApprox(first->information, 1e-9));
    ASSERT_TRUE(moments.potential.isApprox(first->potential, 1e-9));
  }
}

std::unique_ptr<AugmentedModel> relax_narrowly(
    const GaussianModel& model, int seed,
    linalg::SchurKernel kernel = linalg::SchurKernel::fastest) {
  const int width = (model.lattice() ? 3 : 2) + seed / 4 % 3;
  return gaussian::relax(gaussian::ModelData::of(model),
                         {.decomposition = {.width = width}, .threads = 1}, kernel);
}

TEST(AugmentedModel, EveryUpdateKeepsTheInvariants) {
  int updates = 0;
  for (int seed = 0; seed < 100; ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = random_model(seed);
    const DenseOracle dense(model);
    const Vector lower = RelaxationSolver(model, {.decomposition = {.width = 3}}).variance_lower();
    const double maximum = model.potential().dot(dense.mean) / 2;
    const auto augmented = relax_narrowly(model, seed);
    const auto& agreements = augmented->decomposition().agreements;
    const linalg::BlasThreads blas(1);
    Random random(seed);
    for (int step = 0; step < std::min(20, 3 * count_of(agreements)); ++step, ++updates) {
      const double before = objective_of(*augmented);
      const int agreement = random.between(0, count_of(agreements) - 1);
      augmented->update(agreement);
      augmented->settle();
      expect_split_of(model, *augmented);
      expect_moments_agree(*augmented, agreements[agreement]);
      ASSERT_LE(objective_of(*augmented), before + 1e-12 * (1 + std::abs(before)));
      ASSERT_GE(augmented->summary().dual_value, maximum * (1 - 1e-12));
      dense.expect_bounds(lower, gaussian::variance_upper_bounds(*augmented).variances);
    }
  }
  EXPECT_GT(updates, 500);
}

// settle() refreshes every message, so this shows that a sweep never uses a stale one.
TEST(AugmentedModel, ASweepEqualsItsUpdatesDoneOneByOne) {
  const GaussianModel model =
      GaussianModel::thin_plate({17, 15}, 0.01).with_potential(Random(1).normals(255));
  const auto swept = relax_narrowly(model, 4);
  const auto stepped = relax_narrowly(model, 4);
  swept->sweep();
  const linalg::BlasThreads blas(1);
  for (int agreement = 0; agreement < count_of(stepped->decomposition().agreements); ++agreement) {
    stepped->update(agreement);
    stepped->settle();
  }
  EXPECT_LT(relative_error(swept->mean(), stepped->mean()), 1e-12);
  expect_split_of(model, *swept);
}

TEST(AugmentedModel, SmallKernelsAgreeWithCholmod) {
  for (int seed = 0; seed < 24; ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = random_model(seed);
    const auto small = relax_narrowly(model, seed, linalg::SchurKernel::small);
    const auto cholmod = relax_narrowly(model, seed, linalg::SchurKernel::cholmod);
    for (int sweep = 0; sweep < 2; ++sweep) EXPECT_NEAR(small->sweep(), cholmod->sweep(), 1e-10);
    expect_split_of(model, *cholmod);
    EXPECT_LT(relative_error(small->mean(), cholmod->mean()), 1e-11);
    EXPECT_LT(relative_error(gaussian::variance_upper_bounds(*small).variances,
                             gaussian::variance_upper_bounds(*cholmod).variances),
              1e-11);
  }
}

}  // namespace
}  // namespace dualfield::test
