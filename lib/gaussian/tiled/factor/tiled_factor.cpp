#include "gaussian/tiled/factor/tiled_factor.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace dualfield::tiled {

using linalg::LanePlan;
using linalg::triangle;

// One thread's memory for a batch. It only ever grows, and the largest batches come first.
class TiledFactor::Worker {
 public:
  Worker(const TileModel& model, const linalg::LaneKernels& kernels)
      : model_(&model),
        kernels_(&kernels),
        lanes_(kernels.lanes),
        matrices_(lanes_, TileMatrix(model.coarse_count())) {}

  void factor(const Batch& batch, bool among_coarse, bool keep_panels) {
    const LanePlan& plan = *batch.shape->plan;
    std::vector<const double*> sources(lanes_);
    for (int lane = 0; lane < lanes_; ++lane) {
      if (lane < count_of(batch.tiles))
        model_->gather(batch.tiles[lane], among_coarse, matrices_[lane]);
      sources[lane] = matrices_[std::min(lane, count_of(batch.tiles) - 1)].values.data();
    }
    double* const values = values_.at_least(lanes_ * plan.entry_slots.size());
    for (std::size_t entry = 0; entry < plan.entry_slots.size(); ++entry) {
      for (int lane = 0; lane < lanes_; ++lane) {
        values[lanes_ * entry + lane] = sources[lane][entry];
      }
    }
    work_ = {stack_.at_least(lanes_ * plan.stack_items + 1),
             keep_panels ? panels_.at_least(lanes_ * plan.panel_items + 1) : nullptr,
             diagonals_.at_least(Index{lanes_} * plan.private_count + 1)};
    kernels_->factor(plan, values, work_);
  }

  // The first private variable of a lane whose pivot was not positive, or -1.
  [[nodiscard]] int failed_pivot(const LanePlan& plan, int lane) const {
    for (int index = 0; index < count_of(plan.steps); ++index) {
      for (const int variable : plan.tree.own(index)) {
        if (!std::isfinite(work_.diagonals[lanes_ * variable + lane])) return variable;
      }
    }
    return -1;
  }

  void copy_complement(const LanePlan& plan, int lane, double* block) const {
    const std::vector<double>& direct = matrices_[lane].among_coarse;
    for (Index i = 0; i < triangle(plan.shared_count); ++i) {
      block[i] = work_.stack[lanes_ * i + lane] + (i < std::ssize(direct) ? direct[i] : 0);
    }
  }

  [[nodiscard]] const double* panels() const { return work_.panels; }

  void invert(const Batch& batch, const linalg::BlockCholesky& coarse,
              std::span<const char> wanted) {
    const LanePlan& plan = *batch.shape->plan;
    const Index size = plan.shared_count;
    for (int lane = 0; lane < lanes_; ++lane) {
      const double* value = coarse.values(batch.tile_in(lane));
      for (Index i = 0; i < size; ++i) {
        for (Index j = 0; j <= i; ++j) {
          work_.stack[lanes_ * (i * size + j) + lane] =
              work_.stack[lanes_ * (j * size + i) + lane] = *value++;
        }
      }
    }
    choose_steps(batch, wanted);
    kernels_->invert(plan, wanted_steps_.data(), work_);
  }

  TileResult result(const Batch& batch, int lane, const double* coarse_covariance) {
    const auto nodes = model_->private_nodes(batch.tiles[lane]);
    nodes_.clear();
    variances_.clear();
    for (int variable = 0; variable < count_of(nodes); ++variable) {
      if (reached_[variable] == 0) continue;
      nodes_.push_back(nodes[variable]);
      variances_.push_back(work_.diagonals[lanes_ * variable + lane]);
    }
    return {batch.tiles[lane], matrices_[lane], coarse_covariance, nodes_, variances_};
  }

 private:
  // The steps that hold a wanted node in some lane, and those above them.
  void choose_steps(const Batch& batch, std::span<const char> wanted) {
    const LanePlan& plan = *batch.shape->plan;
    reached_.assign(plan.private_count, 0);
    for (const int tile : batch.tiles) {
      const auto nodes = model_->private_nodes(tile);
      for (int i = 0; i < count_of(nodes); ++i) reached_[i] |= wanted[nodes[i]];
    }
    wanted_steps_.assign(plan.steps.size(), 0);
    for (int index = 0; index + 1 < count_of(plan.steps); ++index) {
      const auto own = plan.tree.own(index);
      for (const int variable : own) wanted_steps_[index] |= reached_[variable];
      for (const int variable : own) reached_[variable] = wanted_steps_[index];
      wanted_steps_[plan.tree.parent[index]] |= wanted_steps_[index];
    }
  }

  const TileModel* model_;
  const linalg::LaneKernels* kernels_;
  int lanes_;
  std::vector<TileMatrix> matrices_;
  Buffer values_;
  Buffer stack_;
  Buffer panels_;
  Buffer diagonals_;
  linalg::LaneWorkspace work_{};
  std::vector<char> reached_;
  std::vector<char> wanted_steps_;
  std::vector<int> nodes_;
  std::vector<double> variances_;
};

TiledFactor::TiledFactor(const TileModel& model, const graph::Tiling& tiling,
                         const linalg::LaneKernels& kernels)
    : model_(&model),
      tiling_(&tiling),
      kernels_(&kernels),
      shapes_(model, tiling),
      batches_(shapes_.batches(kernels.lanes)),
      coarse_factor_(std::move(shapes_.coarse_variables), model.coarse_count(), tiling.parents,
                     model.coarse_share),
      coarse_count_(model.coarse_count()) {}

double TiledFactor::held_bytes() const {
  double held = 0;
  for (const TileShape& shape : shapes_.shapes) {
    const LanePlan& plan = *shape.plan;
    held += 12.0 * count_of(plan.entry_slots) + 8.0 * count_of(plan.tree.cliques.items()) +
            80.0 * count_of(plan.steps);
  }
  return held;
}

double TiledFactor::bytes(Use use) const {
  const double item = 8.0 * kernels_->lanes;
  double workspace = 0;
  double kept = 0;
  for (const TileShape& shape : shapes_.shapes) {
    const LanePlan& plan = *shape.plan;
    const auto entries = static_cast<double>(plan.entry_slots.size());
    const Index items = plan.stack_items + plan.panel_items + triangle(plan.shared_count);
    workspace = std::max(workspace, item * (static_cast<double>(items) + 4 * entries));
  }
  for (const Batch& batch : batches_) {
    const LanePlan& plan = *batch.shape->plan;
    if (use == Use::solving)
      kept += (4 + item / 2) * static_cast<double>(plan.panel_items + plan.private_count);
  }
  return kept +
         std::min(thread_count(), count_of(batches_)) *
             (workspace + 4.0 * kernels_->lanes * coarse_count_) +
         coarse_factor_.bytes();
}

std::optional<TiledFactor::Failure> TiledFactor::factor(Use use) {
  coarse_factor_.allocate();
  Stage stage("factoring tiles", count_of(batches_));
  columns_.resize(use == Use::solving ? batches_.size() : 0);
  std::vector<std::optional<Worker>> workers(thread_count());
  std::vector<int> failed_nodes(tiling_->size(), -1);
  parallel_for(count_of(batches_), [&](int index, int thread) {
    Worker& worker =
        workers[thread] ? *workers[thread] : workers[thread].emplace(*model_, *kernels_);
    const Batch& batch = batches_[index];
    const LanePlan& plan = *batch.shape->plan;
    worker.factor(batch, true, use == Use::solving);
    for (int lane = 0; lane < count_of(batch.tiles); ++lane) {
      const int tile = batch.tiles[lane];
      const int failed = worker.failed_pivot(plan, lane);
      if (failed >= 0) failed_nodes[tile] = model_->private_nodes(tile)[failed];
      worker.copy_complement(plan, lane, coarse_factor_.values(tile));
    }
    if (use == Use::solving)
      columns_[index] = linalg::compress(plan, worker.panels(), kernels_->lanes);
    stage.advance(1);
  });
  workers.clear();
  if (const int node = std::ranges::max(failed_nodes); model_->coarse_share.any(node >= 0))
    return Failure{.node = node};
  if (const auto coarse_variable = coarse_factor_.factor())
    return Failure{.coarse_variable = *coarse_variable};
  return std::nullopt;
}

std::vector<double> TiledFactor::invert_coarse() {
  coarse_factor_.invert();
  std::vector<double> variances(coarse_count_);
  for (int tile = 0; tile < tiling_->size(); ++tile) {
    const auto coarse_variables = coarse_factor_.blocks()[tile];
    for (int i = 0; i < count_of(coarse_variables); ++i) {
      variances[coarse_variables[i]] = coarse_factor_.values(tile)[triangle(i) + i];
    }
  }
  // No tile of its owner need hold a variable.
  model_->coarse_share.merge_ghosts(
      variances.data(), [](double& own, double found) { own = own == 0 ? found : own; });
  return variances;
}

void TiledFactor::invert_tiles(std::span<const char> wanted, const std::function<bool()>& stop,
                               const std::function<void(const TileResult&)>& report) const {
  std::vector<char> chosen(tiling_->size());
  for (int tile = 0; tile < tiling_->size(); ++tile) {
    chosen[tile] = static_cast<char>(
        std::ranges::any_of(tiling_->nodes[tile], [&](int node) { return wanted[node] != 0; }));
  }
  const std::vector<Batch> batches = shapes_.batches(kernels_->lanes, chosen);
  Stage stage("inverting tiles", count_of(batches));
  std::vector<std::optional<Worker>> workers(thread_count());
  parallel_for(count_of(batches), [&](int index, int thread) {
    if (stop()) return;
    Worker& worker =
        workers[thread] ? *workers[thread] : workers[thread].emplace(*model_, *kernels_);
    const Batch& batch = batches[index];
    worker.factor(batch, false, true);
    worker.invert(batch, coarse_factor_, wanted);
    for (int lane = 0; lane < count_of(batch.tiles); ++lane) {
      report(worker.result(batch, lane, coarse_factor_.values(batch.tiles[lane])));
    }
    stage.advance(1);
  });
}

// Only a relaxed model is solved with, and all of its nodes are private.
void TiledFactor::solve(Vector& x) const {
  const IndexLists& coarse_variables = coarse_factor_.blocks();
  std::vector<double> by_tile(coarse_variables.items().size(), 0);
  std::vector<Buffer> buffers(thread_count());
  const int lane_count = kernels_->lanes;
  const auto sweep = [&](void (*kernel)(const linalg::LaneColumns&, double*)) {
    parallel_for(count_of(batches_), [&](int index, int thread) {
      const Batch& batch = batches_[index];
      const LanePlan& plan = *batch.shape->plan;
      double* const lanes =
          buffers[thread].at_least(Index{lane_count} * (plan.private_count + plan.shared_count));
      const auto for_each_value = [&](int lane, auto visit) {
        const int tile = batch.tile_in(lane);
        Index at = lane - lane_count;
        for (const int node : tiling_->nodes[tile]) visit(lanes[at += lane_count], x[node]);
        for (int i = 0; i < plan.shared_count; ++i) {
          visit(lanes[at += lane_count], by_tile[coarse_variables.start(tile) + i]);
        }
      };
      for (int lane = 0; lane < lane_count; ++lane) {
        for_each_value(lane, [](double& local, double global) { local = global; });
      }
      kernel(columns_[index], lanes);
      for (int lane = 0; lane < count_of(batch.tiles); ++lane) {
        for_each_value(lane, [](double local, double& global) { global = local; });
      }
    });
  };
  sweep(kernels_->forward);
  std::vector<double> coarse(coarse_count_, 0);
  for (std::size_t i = 0; i < by_tile.size(); ++i)
    coarse[coarse_variables.items()[i]] += by_tile[i];
  coarse_factor_.solve(coarse);
  for (std::size_t i = 0; i < by_tile.size(); ++i) by_tile[i] = coarse[coarse_variables.items()[i]];
  sweep(kernels_->backward);
}

}  // namespace dualfield::tiled
