#include "gaussian/tiled/factor/batch_worker.hpp"

#include <algorithm>
#include <cmath>

namespace dualfield::tiled {

void BatchWorker::start(const Batch& batch, bool among_coarse, bool with_columns) {
  batch_ = &batch;
  lanes_ = batch.kernels().lanes;
  while (matrices_.size() < batch.tiles.size()) matrices_.emplace_back(model_->coarse_count());
  for (int lane = 0; const int tile : batch.tiles)
    model_->gather(tile, among_coarse, matrices_[lane++]);
  work_ = {memory_->stack.at_least(lanes_ * plan().stack_items + 1),
           with_columns ? memory_->panels.at_least(lanes_ * plan().panel_items + 1) : nullptr,
           memory_->diagonals.at_least(lanes_ * plan().private_count + 1), memory_->scratch.data(),
           batch.kept};
}

void BatchWorker::factor_chosen_steps() {
  const std::size_t entries = plan().entry_slots.size();
  double* const values = memory_->values.at_least(lanes_ * entries + 1);
  for (int lane = 0; lane < lanes_; ++lane) {
    const double* const source =
        matrices_[std::min(lane, count_of(batch_->tiles) - 1)].values.data();
    for (std::size_t entry = 0; entry < entries; ++entry)
      values[lanes_ * entry + lane] = source[entry];
  }
  batch_->kernels().factor(plan(), values, factored_steps_.data(), work_);
}

void BatchWorker::eliminate(const Batch& batch, bool with_columns,
                            const linalg::BlockCholesky& coarse) {
  start(batch, true, with_columns);
  factored_steps_.assign(plan().steps.size(), 1);
  factor_chosen_steps();
  for (int lane = 0; lane < count_of(batch_->tiles); ++lane) {
    const std::vector<double>& direct = matrices_[lane].among_coarse;
    double* const block = coarse.values(batch.tiles[lane]);
    for (Index i = 0; i < linalg::triangle(plan().shared_count); ++i)
      block[i] = work_.stack[lanes_ * i + lane] + (i < std::ssize(direct) ? direct[i] : 0);
  }
}

int BatchWorker::failed_node(int lane) const {
  for (int index = 0; index < count_of(plan().steps); ++index) {
    for (const int variable : plan().tree.own(index)) {
      if (!std::isfinite(work_.diagonals[lanes_ * variable + lane]))
        return model_->private_nodes(batch_->tiles[lane])[variable];
    }
  }
  return -1;
}

// It inverts the steps that hold a wanted node in some lane, and those above them. Their columns
// are either kept, or come from factoring their subtree again.
void BatchWorker::choose_steps(std::span<const char> wanted) {
  const graph::AssemblyTree& tree = plan().tree;
  const int root = tree.size() - 1;
  reached_.assign(plan().private_count, 0);
  for (const int tile : batch_->tiles) {
    const auto nodes = model_->private_nodes(tile);
    for (int i = 0; i < count_of(nodes); ++i) reached_[i] |= wanted[nodes[i]];
  }
  inverted_steps_.assign(tree.size(), 0);
  for (int index = 0; index < root; ++index) {
    for (const int variable : tree.own(index)) inverted_steps_[index] |= reached_[variable];
    for (const int variable : tree.own(index)) reached_[variable] = inverted_steps_[index];
    inverted_steps_[tree.parent[index]] |= inverted_steps_[index];
  }
  factored_steps_.assign(tree.size(), 0);
  for (int index = root - 1; index >= 0; --index) {
    if (batch_->kept == nullptr || !plan().steps[index].is_kept)
      factored_steps_[index] =
          static_cast<char>(inverted_steps_[index] | factored_steps_[tree.parent[index]]);
  }
}

void BatchWorker::take_coarse_inverse(const linalg::BlockCholesky& coarse) const {
  const Index size = plan().shared_count;
  for (int lane = 0; lane < lanes_; ++lane) {
    const double* value = coarse.values(batch_->tile_in(lane));
    for (Index i = 0; i < size; ++i) {
      for (Index j = 0; j <= i; ++j) {
        work_.stack[lanes_ * (i * size + j) + lane] = work_.stack[lanes_ * (j * size + i) + lane] =
            *value++;
      }
    }
  }
}

void BatchWorker::invert(const Batch& batch, const linalg::BlockCholesky& coarse,
                         std::span<const char> wanted,
                         const std::function<void(const TileResult&)>& report) {
  start(batch, false, true);
  choose_steps(wanted);
  factor_chosen_steps();
  take_coarse_inverse(coarse);
  batch.kernels().invert(plan(), inverted_steps_.data(), work_);
  std::vector<int> nodes;
  std::vector<double> variances;
  for (int lane = 0; const int tile : batch.tiles) {
    nodes.clear();
    variances.clear();
    for (int variable = 0; const int node : model_->private_nodes(tile)) {
      if (reached_[variable] != 0) {
        nodes.push_back(node);
        variances.push_back(work_.diagonals[lanes_ * variable + lane]);
      }
      ++variable;
    }
    report({tile, matrices_[lane++], coarse.values(tile), nodes, variances});
  }
}

}  // namespace dualfield::tiled
