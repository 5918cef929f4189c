#include <numeric>

#include "gaussian/baselines/baseline_loop.hpp"
#include "gaussian/thin/principal_blocks.hpp"
#include "graph/decomposition/decompose.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

// Up to this size, a product with the block's inverse is quicker than two triangular solves.
constexpr int largest_inverted_block = 16;

std::vector<graph::Component> blocks_for(const gaussian::ModelData& model,
                                         const gaussian::Couplings& couplings,
                                         const DecompositionOptions& options) {
  if (options.kind == DecompositionKind::spanning_trees ||
      options.kind == DecompositionKind::unwound_tree) {
    throw InvalidInput(
        "block Gauss-Seidel needs thin sets of nodes, and a spanning tree holds them all");
  }
  const graph::Hypergraph& graph = model.factors ? model.factors->rows->graph : couplings.graph;
  const IndexLists pieces =
      graph::node_lists(graph::decompose(graph, model.lattice, options).components);
  return graph::induced_components(couplings.graph, pieces);
}

class BlockSolver {
 public:
  explicit BlockSolver(const gaussian::PrincipalBlocks& principal) {
    gaussian::Scratch scratch;
    for (int block = 0; block < principal.size(); ++block) {
      const int size = count_of(principal.nodes(block));
      nodes_.push_back(principal.nodes(block));
      Buffer storage(principal.doubles(block));
      const gaussian::ThinFactor factor = principal.factor(block, storage.data(), scratch);
      residual_.resize(std::max(count_of(residual_), size));
      if (size > largest_inverted_block) {
        factors_.push_back(factor);
        factor_storage_.push_back(std::move(storage));
        continue;
      }
      for (int j = 0; j < size; ++j) {
        inverses_.resize(inverses_.size() + size, 0.0);
        const auto column = std::span(inverses_).last(size);
        column[j] = 1;
        factor.solve(column);
      }
    }
  }

  // x_I += J_II^-1 (h - Jx)_I for each block I.
  void sweep(const gaussian::ModelData& model, Vector& mean) {
    const SparseMatrix& matrix = *model.information;
    const int* const starts = matrix.outerIndexPtr();
    const double* inverse = inverses_.data();
    auto factor = factors_.begin();
    for (int block = 0; block < nodes_.size(); ++block) {
      checkpoint(block);
      const auto nodes = nodes_[block];
      const int size = count_of(nodes);
      for (int i = 0; i < size; ++i) {
        double sum = model.potential[nodes[i]];
        for (int entry = starts[nodes[i]]; entry < starts[nodes[i] + 1]; ++entry) {
          sum -= matrix.valuePtr()[entry] * mean[matrix.innerIndexPtr()[entry]];
        }
        residual_[i] = sum;
      }
      if (size > largest_inverted_block) {
        factor++->solve(residual_);
        for (int i = 0; i < size; ++i) mean[nodes[i]] += residual_[i];
        continue;
      }
      for (int i = 0; i < size; ++i, inverse += size) {
        mean[nodes[i]] += std::inner_product(inverse, inverse + size, residual_.begin(), 0.0);
      }
    }
  }

 private:
  IndexLists nodes_;
  std::vector<double> inverses_;
  std::vector<gaussian::ThinFactor> factors_;
  std::vector<Buffer> factor_storage_;
  std::vector<double> residual_;
};

}  // namespace

BaselineResult block_gauss_seidel(const GaussianModel& model, const DecompositionOptions& blocks,
                                  const BaselineOptions& options) try {
  const Context context(Resources{.threads = 1});
  const gaussian::ModelData& data = gaussian::ModelData::unconstrained(model);
  const gaussian::Couplings couplings(*data.information);
  const gaussian::PrincipalBlocks principal(couplings, blocks_for(data, couplings, blocks),
                                            blocks.max_clique_size);
  BlockSolver solver(principal);
  return gaussian::run_baseline(data, options, [&](BaselineResult& result) {
    solver.sweep(data, result.mean);
    return std::optional(0.0);
  });
} catch (const gaussian::SingularComponent& failure) {
  throw NotPositiveDefinite(
      text("J is not positive definite: its block around ", node_name(failure.node), " is not"),
      failure.node);
}

}  // namespace dualfield
