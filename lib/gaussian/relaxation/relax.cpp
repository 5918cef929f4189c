#include "gaussian/relaxation/relax.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/factor/definite_factor.hpp"
#include "gaussian/model/input_checks.hpp"
#include "gaussian/model/pairwise_split.hpp"
#include "graph/decomposition/decompose.hpp"
#include "graph/decomposition/hierarchy.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

graph::Summaries checked_summaries(const SparseMatrix& map, Index variables, int level) {
  const std::string name = text("the summary matrix of level ", level);
  if (map.cols() != variables || map.rows() == 0 || map.rows() > variables) {
    throw InvalidInput(text("the size of ", name, " is ", map.rows(), " by ", map.cols(),
                            "; it needs ", variables, " columns, and from 1 to as many rows"));
  }
  check_finite(map, name);
  const SparseMatrix by_rows = SparseMatrix(map.transpose()).pruned();
  graph::Summaries summaries{{}, {by_rows.valuePtr(), by_rows.valuePtr() + by_rows.nonZeros()}};
  const int* const starts = by_rows.outerIndexPtr();
  for (Index row = 0; row < map.rows(); ++row) {
    if (starts[row] == starts[row + 1]) {
      throw InvalidInput(text("row ", shown(row), " of ", name, " is zero"));
    }
    summaries.supports.push_back(
        std::span(by_rows.innerIndexPtr() + starts[row], starts[row + 1] - starts[row]));
  }
  return summaries;
}

// The largest entry that each factor puts off the diagonal of J.
std::vector<double> coupling_strengths(const FactorRows& rows) {
  std::vector<double> strengths(rows.graph.edges.size(), 0.0);
  for (int edge = 0; edge < count_of(strengths); ++edge) {
    double largest = 0;
    for (const double value : rows.row(edge)) {
      strengths[edge] = std::max(strengths[edge], largest * std::abs(value));
      largest = std::max(largest, std::abs(value));
    }
  }
  return strengths;
}

graph::Decomposition decomposition_for(const FactorRows& rows, const ModelData& model,
                                       const RelaxationOptions& options) {
  if (!options.multiscale) {
    return graph::decompose(rows.graph, model.lattice, options.decomposition);
  }
  graph::HierarchyOptions hierarchy{options.decomposition, options.multiscale->levels, {}};
  Index variables = model.node_count();
  for (const SparseMatrix& map : options.multiscale->summaries) {
    hierarchy.summaries.push_back(checked_summaries(map, variables, count_of(hierarchy.summaries)));
    variables = map.rows();
  }
  return graph::decompose_in_levels(rows.graph, coupling_strengths(rows), model.lattice, hierarchy);
}

// Throws if J is not definite. False if finding out would take too long, or too much memory.
bool confirm_definite(const ModelData& model) {
  if (model.information->nonZeros() > most_entries_to_diagnose) return false;
  try {
    DefiniteFactor factor(model, 1);
    if (factor.cholesky().operations() > most_operations_to_diagnose) return false;
    factor.factor(model);
    return true;
  } catch (const OutOfMemory&) {
    return false;
  }
}

[[noreturn]] void refuse(const ModelData& model, std::optional<int> singular_node) {
  const char* const doubt =
      confirm_definite(model) ? "" : " J itself may be singular or indefinite.";
  if (singular_node) {
    throw NoValidSplit(
        text("relaxation has no valid split of J: the component around ", node_name(*singular_node),
             " is singular, because too little in it ties the field down.", doubt,
             " Add a nugget, use wider components, or use the exact method (--method exact)"),
        *singular_node);
  }
  throw NoValidSplit(
      text("relaxation has no valid split of J, which is neither diagonally dominant nor "
           "walk-summable.",
           doubt,
           " Give the model as factors B with J = B'B (--factors), or use the exact "
           "method (--method exact)"));
}

}  // namespace

std::unique_ptr<AugmentedModel> relax(const ModelData& model, const RelaxationOptions& options) {
  const Stage stage("splitting the model");
  check_positive_diagonal(*model.information);
  std::optional<int> singular_node;
  const auto attempt = [&](const std::optional<Split>& split) -> std::unique_ptr<AugmentedModel> {
    if (!split) return nullptr;
    try {
      return std::make_unique<AugmentedModel>(
          *split, model.potential, decomposition_for(*split->rows, model, options), options);
    } catch (const SingularComponent& failure) {
      singular_node = failure.node;
      return nullptr;
    }
  };
  if (auto augmented = attempt(model.factors)) return augmented;
  if (auto augmented = attempt(pairwise_split(*model.information))) return augmented;
  refuse(model, singular_node);
}

}  // namespace dualfield::gaussian
