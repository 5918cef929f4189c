#include <gmock/gmock.h>

#include "gaussian/relaxation/relax.hpp"
#include "gaussian/relaxation/upper_bounds.hpp"
#include "helpers/dense_oracle.hpp"
#include "helpers/random_models.hpp"
#include "helpers/relaxations.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;
using gaussian::AugmentedModel;

// An information form (J, h), or the moments (P, mean).
struct DensePair {
  MatrixXd matrix;
  Eigen::VectorXd vector;
};

// A component's (J, h), multiplied back out of the factor that its answers come from.
DensePair dense_component(const AugmentedModel& augmented, int component) {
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
  const MatrixXd information = root * root.transpose();
  const Eigen::VectorXd origin = augmented.replicas()
                                     .replicate(augmented.origin())
                                     .segment(augmented.replicas().first(component), count);
  return {information, root * whitened + information * origin};
}

// One row per variable, nodes and then summaries, in terms of the variables that it directly sums.
MatrixXd summary_rows(const AugmentedModel& augmented) {
  const graph::Summaries& summaries = augmented.decomposition().summaries;
  const Index count = augmented.node_count() + summaries.supports.size();
  MatrixXd rows = MatrixXd::Zero(count, count);
  const double* weight = summaries.weights.data();
  for (int summary = 0; summary < summaries.supports.size(); ++summary) {
    for (const int node : summaries.supports[summary]) {
      rows(augmented.node_count() + summary, node) = *weight++;
    }
  }
  return rows;
}

double objective_of(const AugmentedModel& augmented) {
  return augmented.totals().dual_value - augmented.totals().log_determinant / 2;
}

// On consistent points x' = Zx, the components must add up to the model: Z'J'Z = J and Z'h' = h.
void expect_split_of(const GaussianModel& model, const AugmentedModel& augmented) {
  const Index count = model.node_count();
  const MatrixXd rows = summary_rows(augmented);
  MatrixXd variables = MatrixXd::Identity(rows.rows(), count);
  for (Index summary = count; summary < rows.rows(); ++summary) {
    variables.row(summary) = (rows.row(summary) * variables).eval();
  }

  DensePair sum{MatrixXd::Zero(rows.rows(), rows.rows()), Eigen::VectorXd::Zero(rows.rows())};
  for (int component = 0; component < augmented.component_count(); ++component) {
    const DensePair form = dense_component(augmented, component);
    ASSERT_GT(smallest_eigenvalue(form.matrix), 0);
    const std::vector<int>& nodes = augmented.decomposition().components[component].nodes;
    for (int j = 0; j < count_of(nodes); ++j) {
      for (int i = 0; i < count_of(nodes); ++i) sum.matrix(nodes[i], nodes[j]) += form.matrix(i, j);
      sum.vector[nodes[j]] += form.vector[j];
    }
  }
  const SparseMatrix consistent = variables.sparseView();
  ASSERT_TRUE(MatrixXd(consistent.transpose() * sum.matrix * consistent)
                  .isApprox(dense_information(model), 1e-13));
  ASSERT_TRUE((consistent.transpose() * sum.vector).isApprox(model.potential(), 1e-10));
}

// The moments of what a member agrees on: its block, or the summaries of its block.
DensePair moments_of(const AugmentedModel& augmented, const graph::Member& member,
                     const std::vector<int>& agreed) {
  const graph::Component& component = augmented.decomposition().components[member.component];
  const auto block = component.blocks[member.block];
  MatrixXd map = MatrixXd::Zero(count_of(agreed), count_of(component.nodes));
  if (member.summarized) {
    map = summary_rows(augmented)(agreed, component.nodes);
  } else {
    for (int i = 0; i < count_of(block); ++i) map(i, block[i]) = 1;
  }
  const DensePair form = dense_component(augmented, member.component);
  const MatrixXd gain = map * dense_inverse(form.matrix);
  return {gain * map.transpose(), gain * form.vector};
}

void expect_agreement(const AugmentedModel& augmented, const graph::Agreement& agreement,
                      AgreeOn agree_on) {
  const graph::Component& holder = augmented.decomposition().components[agreement[0].component];
  std::vector<int> agreed;
  for (const int replica : holder.blocks[agreement[0].block]) {
    agreed.push_back(holder.nodes[replica]);
  }
  const DensePair first = moments_of(augmented, agreement[0], agreed);
  for (const graph::Member& member : std::span(agreement).subspan(1)) {
    const DensePair moments = moments_of(augmented, member, agreed);
    ASSERT_TRUE(moments.vector.isApprox(first.vector, 1e-8));
    ASSERT_TRUE(agree_on == AgreeOn::means || moments.matrix.isApprox(first.matrix, 1e-8));
  }
}

std::unique_ptr<AugmentedModel> relaxed(const GaussianModel& model,
                                        const RelaxationOptions& options) {
  return gaussian::relax(gaussian::ModelData::of(model), options);
}

class AugmentedModelOf : public testing::TestWithParam<Way> {};

TEST_P(AugmentedModelOf, EveryUpdateAndSweepKeepsTheInvariants) {
  const RelaxationOptions& options = GetParam().options;
  int updates = 0;
  int across_levels = 0;
  for (int seed = 0; seed < sized(16, 4); ++seed) {
    SCOPED_TRACE(seed);
    const GaussianModel model = random_model(seed, 40);
    if (!GetParam().suits(model)) continue;
    const DenseOracle dense(model);
    const Vector lower = RelaxationSolver(model, options).variance_lower();
    const auto augmented = relaxed(model, options);
    const auto& agreements = augmented->decomposition().agreements;
    Random random(seed);
    for (int step = 1; step <= 12 && !agreements.empty(); ++step) {
      const double before = objective_of(*augmented);
      if (step % 4 == 0) {
        for (int sweep = 0; sweep < step; ++sweep) augmented->sweep();
      } else {
        const int agreement = random.between(0, count_of(agreements) - 1);
        augmented->update(agreement);
        augmented->settle();
        expect_agreement(*augmented, agreements[agreement], options.agree_on);
        ++updates;
        across_levels += agreements[agreement].back().summarized ? 1 : 0;
      }
      expect_split_of(model, *augmented);
      ASSERT_LE(objective_of(*augmented), before + 1e-11 * (1 + std::abs(before)));
      ASSERT_GE(augmented->totals().dual_value,
                model.potential().dot(dense.mean) / 2 * (1 - 1e-11));
      dense.expect_bounds(lower, gaussian::variance_upper_bounds(*augmented).variances);
    }
  }
  EXPECT_GE(updates, sized(30, 5));
  EXPECT_EQ(across_levels >= sized(10, 1), options.multiscale.has_value());
}

TEST_P(AugmentedModelOf, CholmodKeepsTheSplit) {
  RelaxationOptions options = GetParam().options;
  options.backend = Backend::cholmod;
  for (int seed = 0; seed < 4; ++seed) {
    const GaussianModel model = random_model(seed, 30);
    if (!GetParam().suits(model)) continue;
    const auto augmented = relaxed(model, options);
    augmented->sweep();
    expect_split_of(model, *augmented);
  }
}

INSTANTIATE_TEST_SUITE_P(Ways, AugmentedModelOf, testing::ValuesIn(every_way()), name_of_way);

TEST(AugmentedModel, SlowTakesCholmodOnlyForLargeCliques) {
  const auto chosen = [](Index side, int width) {
    return relaxed(GaussianModel::thin_membrane({side, side}, 0.1),
                   {.decomposition = {.width = width, .max_clique_size = 5000}})
        ->backend();
  };
  EXPECT_EQ(chosen(40, 8), Backend::kernels);
  EXPECT_EQ(chosen(160, 100), Backend::cholmod);
}

// settle() refreshes every message, so this shows that a sweep never uses a stale one.
TEST(AugmentedModel, ASweepEqualsItsUpdatesDoneOneByOne) {
  const GaussianModel model = driven(GaussianModel::thin_plate({17, 15}, 0.01));
  const auto swept = relaxed(model, {.decomposition = {.width = 4}});
  const auto stepped = relaxed(model, {.decomposition = {.width = 4}});
  swept->sweep();
  for (int agreement = 0; agreement < count_of(stepped->decomposition().agreements); ++agreement) {
    stepped->update(agreement);
    stepped->settle();
  }
  EXPECT_LT(relative_error(swept->mean(), stepped->mean()), 1e-12);
  expect_split_of(model, *swept);
}

}  // namespace
}  // namespace dualfield::test
