#include "gaussian/relax.hpp"

#include "dualfield/errors.hpp"
#include "gaussian/factorization.hpp"
#include "gaussian/input_checks.hpp"
#include "gaussian/pairwise_split.hpp"
#include "graph/decompose.hpp"
#include "support/messages.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

// A factorization of a few seconds is worth it to name the true cause of a failure.
constexpr double most_operations_to_diagnose = 1e11;
constexpr Index most_entries_to_diagnose = 10'000'000;

// Throws if J is not definite. False if finding out would take too long.
bool confirm_definite(const ModelData& model, int threads) {
  if (model.information->nonZeros() > most_entries_to_diagnose) return false;
  linalg::SparseCholesky cholesky = analyse(*model.information, model.lattice, threads);
  if (cholesky.operations() > most_operations_to_diagnose) return false;
  factor_definite(cholesky, *model.information, threads);
  return true;
}

[[noreturn]] void refuse(const ModelData& model, std::optional<int> singular_node, int threads) {
  const char* const doubt =
      confirm_definite(model, threads) ? "" : " J itself may be singular or indefinite.";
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

std::unique_ptr<AugmentedModel> relax(const ModelData& model, const RelaxationOptions& options,
                                      linalg::SchurKernel kernel) {
  const int threads = resolve_threads(options.threads);
  check_positive_diagonal(*model.information);
  std::optional<int> singular_node;
  const auto attempt = [&](const std::optional<Split>& split) -> std::unique_ptr<AugmentedModel> {
    if (!split) return nullptr;
    try {
      return std::make_unique<AugmentedModel>(
          *split, model.potential,
          graph::decompose(split->rows->graph, model.lattice, options.decomposition),
          AugmentedOptions{options.decomposition.max_clique_size, threads, options.memory_limit,
                           kernel});
    } catch (const SingularComponent& failure) {
      singular_node = failure.node;
      return nullptr;
    }
  };
  if (auto augmented = attempt(model.factors)) return augmented;
  if (auto augmented = attempt(pairwise_split(*model.information))) return augmented;
  refuse(model, singular_node, threads);
}

}  // namespace dualfield::gaussian
