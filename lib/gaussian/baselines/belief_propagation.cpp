#include <algorithm>
#include <cmath>

#include "gaussian/baselines/baseline_loop.hpp"

namespace dualfield {
namespace {

// An information form on one variable.
struct Belief {
  double information = 0;
  double potential = 0;
};

// The message from j to i lies with the entry (j, i) of J, so a node's incoming ones are adjacent.
class Messages {
 public:
  explicit Messages(const gaussian::ModelData& model)
      : model_(&model), messages_(model.information->nonZeros()), reverse_(messages_.size()) {
    const SparseMatrix& matrix = *model.information;
    std::vector<int> next(matrix.outerIndexPtr(), matrix.outerIndexPtr() + matrix.cols());
    for (int entry = 0; entry < count_of(reverse_); ++entry) {
      reverse_[entry] = next[matrix.innerIndexPtr()[entry]]++;
    }
    // The diagonal's slot holds the node's own term, which no message replaces.
    for (int entry = 0; entry < count_of(reverse_); ++entry) {
      if (reverse_[entry] == entry) {
        messages_[entry] = {matrix.valuePtr()[entry],
                            model.potential[matrix.innerIndexPtr()[entry]]};
      }
    }
  }

  [[nodiscard]] Belief belief(int node) const {
    Belief sum;
    for (int entry = start(node); entry < start(node + 1); ++entry) {
      sum.information += messages_[entry].information;
      sum.potential += messages_[entry].potential;
    }
    return sum;
  }

  // To each neighbour: the node eliminated from their edge and from what its other neighbours said.
  void send_from(int node) {
    const Belief all = belief(node);
    for (int entry = start(node); entry < start(node + 1); ++entry) {
      if (reverse_[entry] == entry) continue;
      const double coupling = model_->information->valuePtr()[entry];
      const double gain = -coupling / (all.information - messages_[entry].information);
      messages_[reverse_[entry]] = {gain * coupling,
                                    gain * (all.potential - messages_[entry].potential)};
    }
  }

 private:
  [[nodiscard]] int start(int node) const { return model_->information->outerIndexPtr()[node]; }

  const gaussian::ModelData* model_;
  std::vector<Belief> messages_;
  std::vector<int> reverse_;
};

}  // namespace

BaselineResult belief_propagation(const GaussianModel& model, const BaselineOptions& options) {
  const gaussian::ModelData& data = gaussian::ModelData::unconstrained(model);
  gaussian::check_positive_diagonal(*data.information);
  Messages messages(data);
  const int count = data.node_count();
  Vector variances = data.information->diagonal().cwiseInverse();
  BaselineResult last =
      gaussian::run_baseline(data, options, [&](BaselineResult& result) -> std::optional<double> {
        for (int node = 0; node < count; ++node) {
          checkpoint(node);
          if (!(messages.belief(node).information > 0)) return std::nullopt;
          messages.send_from(node);
        }
        Vector mean(count);
        Vector next(count);
        double change = 0;
        for (int node = 0; node < count; ++node) {
          const Belief belief = messages.belief(node);
          next[node] = 1 / belief.information;
          mean[node] = belief.potential / belief.information;
          if (!(belief.information > 0) || !std::isfinite(mean[node])) return std::nullopt;
          change = std::max(change, std::abs(1 - variances[node] / next[node]));
        }
        result.mean = std::move(mean);
        result.variances = variances = next;
        return change;
      });
  last.variances = variances;
  return last;
}

}  // namespace dualfield
