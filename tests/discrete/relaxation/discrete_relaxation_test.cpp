#include <glpk.h>

#include <cmath>

#include "discrete/model/model_data.hpp"
#include "discrete/relaxation/replicated_model.hpp"
#include "dualfield/discrete/relaxation.hpp"
#include "graph/decomposition/decompose.hpp"
#include "helpers/discrete_models.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/ising_grid.hpp"
#include "helpers/sizes.hpp"

namespace dualfield::test {
namespace {

using Pieces = DecompositionKind;
constexpr std::array discrete_kinds{Pieces::factors, Pieces::spanning_trees, Pieces::unwound_tree,
                                    Pieces::loops,   Pieces::blocks,         Pieces::thin_pieces,
                                    Pieces::strips};

// The maximum of a binary pairwise model over the local polytope, by GLPK's simplex method.
double local_polytope_value(const DiscreteModel& model) {
  const discrete::FactorGraph& factors = discrete::ModelData::of(model).factors;
  const std::unique_ptr<glp_prob, void (*)(glp_prob*)> problem(glp_create_prob(), glp_delete_prob);
  glp_prob* const lp = problem.get();
  glp_set_obj_dir(lp, GLP_MAX);
  glp_add_cols(lp, 2 * factors.variable_count());
  const auto require = [&](std::vector<int> columns, std::vector<double> weights, double total) {
    const int row = glp_add_rows(lp, 1);
    glp_set_row_bnds(lp, row, GLP_FX, total, total);
    glp_set_mat_row(lp, row, count_of(columns) - 1, columns.data(), weights.data());
  };
  for (int v = 0; v < factors.variable_count(); ++v)
    require({0, 2 * v + 1, 2 * v + 2}, {0, 1, 1}, 1);
  for (int factor = 0; factor < factors.factor_count(); ++factor) {
    const auto scope = factors.scope(factor);
    const int first = scope.size() == 1 ? 2 * scope[0] + 1 : glp_add_cols(lp, 4);
    for (int i = 0; i < factors.size(factor); ++i)
      glp_set_obj_coef(lp, first + i, factors.stored(factor)[i]);
    for (int label = 0; scope.size() == 2 && label < 2; ++label) {
      require({0, first + 2 * label, first + 2 * label + 1, 2 * scope[0] + 1 + label},
              {0, 1, 1, -1}, 0);
      require({0, first + label, first + 2 + label, 2 * scope[1] + 1 + label}, {0, 1, 1, -1}, 0);
    }
  }
  for (int column = 1; column <= glp_get_num_cols(lp); ++column)
    glp_set_col_bnds(lp, column, GLP_LO, 0, 0);
  glp_term_out(GLP_OFF);
  EXPECT_EQ(glp_simplex(lp, nullptr), 0);
  return glp_get_obj_val(lp);
}

double least_bound(const DiscreteModel& model, DecompositionOptions decomposition,
                   std::vector<SummaryVariable> summaries = {}) {
  return DiscreteRelaxationSolver(model, {.decomposition = std::move(decomposition),
                                          .summaries = std::move(summaries),
                                          .max_iterations = 50'000})
      .solve()
      .upper_bound;
}

TEST(DiscreteRelaxationSolver, EveryMethodBoundsTheOptimumAtEveryStep) {
  for (int seed = 0; seed < 63; ++seed) {
    SCOPED_TRACE(seed);
    DiscreteModel model = random_discrete_model(seed + 1000);
    model.set_lattice({model.variable_count()});
    const Enumeration truth(model);
    DiscreteRelaxationOptions options{.decomposition = {.kind = discrete_kinds[seed % 7]},
                                      .method = static_cast<DualMethod>(seed / 7 % 3),
                                      .max_iterations = 25};
    if (options.decomposition.kind == Pieces::strips ||
        options.decomposition.kind == Pieces::blocks)
      options.decomposition.width = 10;
    if (seed % 2 == 0 && model.variable_count() >= 5) {
      options.summaries = {SummaryVariable::sum({1, 0}), SummaryVariable::parity({2, 3}),
                           SummaryVariable::majority({3, 4, 0})};
    }
    DiscreteSweepRecord before{.temperature = -1};
    options.on_sweep = [&](const DiscreteSweepRecord& sweep) {
      EXPECT_GE(sweep.dual_value, truth.optimum);
      EXPECT_LE(sweep.progress.log_value, truth.optimum);
      if (options.method != DualMethod::subgradient && sweep.temperature == before.temperature) {
        EXPECT_LE(sweep.smooth_value, before.smooth_value + 1e-10);
      }
      before = sweep;
      return Control::proceed;
    };
    truth.expect_true(DiscreteRelaxationSolver(model, options).solve());
  }
}

TEST(DiscreteRelaxationSolver, TheSharesAlwaysSumToTheModel) {
  Random random(1);
  const DiscreteModel model = ising_grid(5, 1, true, 1);
  const discrete::ModelData& data = discrete::ModelData::of(model);
  for (const Pieces kind : discrete_kinds) {
    discrete::AugmentedGraph graph{
        graph::decompose(data.factors.graph, data.lattice,
                         {.kind = kind, .width = kind == Pieces::loops ? 4 : 3}),
        data.factors.labels};
    discrete::add_summaries(data.factors,
                            {SummaryVariable::parity({0, 1}), SummaryVariable::sum({5, 6})}, graph);
    discrete::ReplicatedModel replicas(data.factors, std::move(graph), 100);
    for (const double temperature : {1.0, 0.01, 0.0}) {
      replicas.average_marginals(temperature);
      replicas.subgradient_step(1);
      Assignment x(25);
      for (int& label : x) label = random.between(0, 1);
      const double value = model.log_value(x);
      x.insert(x.end(), {(x[0] + x[1]) % 2, x[5] + x[6]});
      EXPECT_NEAR(replicas.sum_of_shares(x), value, replicas.allowance());
    }
  }
}

TEST(DiscreteRelaxationSolver, FollowsThePapersHierarchy) {
  for (int seed = 0; seed < sized(6, 1); ++seed) {
    SCOPED_TRACE(seed);
    const DiscreteModel model = ising_grid(4, 0.3, true, seed);
    const double local = local_polytope_value(model);
    for (const Pieces kind : {Pieces::factors, Pieces::spanning_trees, Pieces::unwound_tree}) {
      EXPECT_NEAR(least_bound(model, {.kind = kind}), local, 2e-3);
    }
    const double loops = least_bound(model, {.kind = Pieces::loops});
    EXPECT_LT(loops, local - 0.1);
    EXPECT_LT(least_bound(model, {.kind = Pieces::blocks}), loops + 2e-3);
    // The maximal cliques of a chordal cover: each run of five nodes.
    DecompositionOptions chordal;
    for (Index first = 0; first + 5 <= 16; ++first)
      chordal.pieces.push_back({first, first + 1, first + 2, first + 3, first + 4});
    EXPECT_NEAR(least_bound(model, chordal), Enumeration(model).optimum, 2e-3);
  }
}

TEST(DiscreteRelaxationSolver, SummariesCloseAGapThatEdgesLeave) {
  // A ring of six that cannot satisfy every edge. Inside each pair the labels must be equal.
  DiscreteModel model(std::vector<int>(6, 2));
  for (Index node = 0; node < 6; ++node)
    model.add_ising({node, (node + 1) % 6}, node % 2 == 0 ? 5 : -1);
  EXPECT_NEAR(least_bound(model, {.kind = Pieces::factors}), 18, 1e-3);
  const std::vector<SummaryVariable> pairs{SummaryVariable::sum({0, 1}),
                                           SummaryVariable::sum({2, 3}),
                                           SummaryVariable::majority({4, 5})};
  EXPECT_NEAR(least_bound(model, {.kind = Pieces::factors}, pairs), 16, 1e-3);
}

TEST(DiscreteRelaxationSolver, RefusesWhatItCannotHold) {
  const DiscreteModel model = ising_grid(30, 1, true, 1);
  expect_error<OutOfMemory>("relaxation needs", [&] {
    DiscreteRelaxationSolver(model, {.decomposition = {.kind = Pieces::strips, .width = 25}});
  });
  expect_error<InvalidInput>("cooling", [&] { DiscreteRelaxationSolver(model, {.cooling = 1}); });
  expect_error<InvalidInput>("summary 0", [&] {
    DiscreteRelaxationSolver(model, {.summaries = {SummaryVariable::sum({900})}});
  });
}

}  // namespace
}  // namespace dualfield::test
