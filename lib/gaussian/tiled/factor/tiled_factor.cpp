#include "gaussian/tiled/factor/tiled_factor.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace dualfield::tiled {

using linalg::LanePlan;
using linalg::triangle;

namespace {

// In whole cache lines, since vectors must be aligned.
Index kept_doubles(const Batch& batch) {
  return (batch.kernels().lanes * batch.shape->plan->kept_items + 7) / 8 * 8;
}

}  // namespace

TiledFactor::TiledFactor(const TileModel& model, const graph::Tiling& tiling, KnownOrders& orders)
    : model_(&model),
      tiling_(&tiling),
      shapes_(model, tiling, orders),
      batches_(shapes_.batches()),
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
  double workspace = 0;
  double columns = 0;
  for (const Batch& batch : batches_) {
    const LanePlan& plan = *batch.shape->plan;
    const double lanes = batch.kernels().lanes;
    const double compressed =
        use == Use::solving
            ? 4 * (1 + lanes) * static_cast<double>(plan.panel_items + plan.private_count)
            : 0;
    // Dense fronts need as much scratch as stack.
    const auto items =
        static_cast<double>((plan.is_dense ? 2 : 1) * plan.stack_items + plan.panel_items +
                            triangle(plan.shared_count) + 4 * std::ssize(plan.entry_slots));
    workspace = std::max(workspace, lanes * (8 * items + 4.0 * coarse_count_) + compressed);
    columns += compressed;
  }
  return columns + std::min(thread_count(), count_of(batches_)) * workspace +
         coarse_factor_.bytes();
}

double TiledFactor::keepable_bytes() const {
  Index doubles = 0;
  for (const Batch& batch : batches_) doubles += kept_doubles(batch);
  return sizeof(double) * static_cast<double>(doubles);
}

void TiledFactor::keep_columns_in(TileMemory& memory, double bytes) {
  lent_ = &memory;
  Buffer& columns = memory.columns;
  const auto doubles = static_cast<std::size_t>(bytes) / sizeof(double);
  if (doubles == 0) return;
  // Pages that are never touched cost nothing, and a later tiling may need a few more.
  double* next = columns.size() >= doubles ? columns.data() : columns.at_least(2 * doubles);
  const double* const end = next + doubles;
  for (Batch& batch : batches_) {
    if (kept_doubles(batch) > 0 && kept_doubles(batch) <= end - next)
      batch.kept = std::exchange(next, next + kept_doubles(batch));
  }
}

void TiledFactor::for_each_batch(const std::vector<Batch>& batches,
                                 const std::function<void(int, BatchWorker&)>& work) const {
  std::vector<BatchMemory> own;
  std::vector<BatchMemory>& memory = lent_ != nullptr ? lent_->of_threads : own;
  memory.resize(thread_count());
  std::vector<std::optional<BatchWorker>> workers(thread_count());
  parallel_for(count_of(batches), [&](int index, int thread) {
    work(index,
         workers[thread] ? *workers[thread] : workers[thread].emplace(*model_, memory[thread]));
  });
}

std::optional<TiledFactor::Failure> TiledFactor::factor(Use use) {
  coarse_factor_.allocate();
  Stage stage("factoring tiles", count_of(batches_));
  columns_.resize(use == Use::solving ? batches_.size() : 0);
  std::vector<int> failed_nodes(tiling_->size(), -1);
  for_each_batch(batches_, [&](int index, BatchWorker& worker) {
    const Batch& batch = batches_[index];
    worker.eliminate(batch, use == Use::solving, coarse_factor_);
    for (int lane = 0; const int tile : batch.tiles)
      failed_nodes[tile] = worker.failed_node(lane++);
    if (use == Use::solving) columns_[index] = worker.columns();
    stage.advance(1);
  });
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
  // Kept columns tie a tile to its batch. The other chosen tiles close ranks.
  std::vector<Batch> batches;
  std::vector<char> unbound = chosen;
  for (const Batch& batch : batches_) {
    if (batch.kept == nullptr) continue;
    if (std::ranges::any_of(batch.tiles, [&](int tile) { return chosen[tile] != 0; }))
      batches.push_back(batch);
    for (const int tile : batch.tiles) unbound[tile] = 0;
  }
  std::ranges::move(shapes_.batches(unbound), std::back_inserter(batches));
  Stage stage("inverting tiles", count_of(batches));
  for_each_batch(batches, [&](int index, BatchWorker& worker) {
    if (stop()) return;
    worker.invert(batches[index], coarse_factor_, wanted, [&](const TileResult& result) {
      if (chosen[result.tile] != 0) report(result);
    });
    stage.advance(1);
  });
}

// Only a relaxed model is solved with, and all of its nodes are private.
void TiledFactor::solve(Vector& x) const {
  const IndexLists& coarse_variables = coarse_factor_.blocks();
  std::vector<double> by_tile(coarse_variables.items().size(), 0);
  std::vector<Buffer> buffers(thread_count());
  const auto sweep = [&](auto linalg::LaneKernels::*kernel) {
    parallel_for(count_of(batches_), [&](int index, int thread) {
      const Batch& batch = batches_[index];
      const LanePlan& plan = *batch.shape->plan;
      const int lane_count = batch.kernels().lanes;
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
      (batch.kernels().*kernel)(columns_[index], lanes);
      for (int lane = 0; lane < count_of(batch.tiles); ++lane) {
        for_each_value(lane, [](double local, double& global) { global = local; });
      }
    });
  };
  sweep(&linalg::LaneKernels::forward);
  std::vector<double> coarse(coarse_count_, 0);
  for (std::size_t i = 0; i < by_tile.size(); ++i)
    coarse[coarse_variables.items()[i]] += by_tile[i];
  coarse_factor_.solve(coarse);
  for (std::size_t i = 0; i < by_tile.size(); ++i) by_tile[i] = coarse[coarse_variables.items()[i]];
  sweep(&linalg::LaneKernels::backward);
}

}  // namespace dualfield::tiled
