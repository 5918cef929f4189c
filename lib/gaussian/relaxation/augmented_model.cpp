#include "gaussian/relaxation/augmented_model.hpp"

#include <algorithm>
#include <utility>

#include "support/parallel.hpp"

namespace dualfield::gaussian {
namespace {

// The origin moves once a sweep changes the deviation by less than this fraction of itself.
constexpr double settled_fraction = 1e-4;

}  // namespace

void AugmentedModel::fail_at(int component, int replica) const {
  int node = decomposition_.components[component].nodes[replica];
  while (node >= node_count()) {
    node = decomposition_.summaries.supports[node - node_count()].front();
  }
  throw SingularComponent{node};
}

void AugmentedModel::gather(int agreement, Worker& worker, bool from_empty_level) {
  const graph::Agreement& members = decomposition_.agreements[agreement];
  const int size = size_of(members);
  worker.step.start(count_of(members), size);
  for (int i = 0; i < count_of(members); ++i) {
    const graph::Member& member = members[i];
    double* const form = worker.step.form(i);
    if (from_empty_level && !member.summarized) {
      std::fill_n(form, packed_size(size), 0.0);
      continue;
    }
    const SummaryMap* const map = member.summarized ? maps_.of(agreement) : nullptr;
    double* const marginal =
        map != nullptr ? worker.fine_form.at_least(packed_size(map->nodes())) : form;
    on_component(member.component,
                 [&](ThinModel& model) { model.marginal(member.block, marginal, worker.scratch); });
    if (map != nullptr && !map->summarize(marginal, form, worker.scratch.front)) {
      fail_at(member.component, 0);
    }
  }
}

void AugmentedModel::scatter(int agreement, Worker& worker) {
  const graph::Agreement& members = decomposition_.agreements[agreement];
  for (int i = 0; i < count_of(members); ++i) {
    const double* change = worker.step.form(i);
    if (members[i].summarized) {
      maps_.of(agreement)->spread(change, worker.fine_form.data(), worker.scratch.spare);
      change = worker.fine_form.data();
    }
    models_[members[i].component].add(members[i].block, change);
  }
}

AgreementStep& AugmentedModel::marginals(int agreement) {
  gather(agreement, workers_[0], false);
  return workers_[0].step;
}

double AugmentedModel::update(int agreement, int worker) {
  Worker& own = workers_[worker];
  gather(agreement, own, false);
  double disagreement = 0;
  if (agree_on_ == AgreeOn::covariances) {
    disagreement = own.step.match_moments();
  } else if (!own.step.match_means()) {
    fail_at(decomposition_.agreements[agreement].front().component, 0);
  }
  scatter(agreement, own);
  return disagreement;
}

double AugmentedModel::sweep() {
  const Context threads = with_workers();
  schedule_.run([&](int agreement, int worker) {
    double& largest = workers_[worker].disagreement;
    largest = std::max(largest, update(agreement, worker));
  });
  passes_ += count_of(schedule_.sequence);
  const Vector previous = deviation_;
  settle();
  if ((deviation_ - previous).lpNorm<Eigen::Infinity>() <
      settled_fraction * deviation_.lpNorm<Eigen::Infinity>()) {
    move_origin();
  }
  double disagreement = 0;
  for (Worker& worker : workers_) {
    disagreement = std::max(disagreement, std::exchange(worker.disagreement, 0));
  }
  return disagreement;
}

void AugmentedModel::settle() {
  const Context threads = with_workers();
  std::vector<ThinFactor::Totals> parts(component_count());
  parallel_for(component_count(), [&](int component, int worker) {
    const ThinFactor factor = on_component(
        component, [&](ThinModel& model) { return model.settle(workers_[worker].scratch); });
    factor.mean(replicas_.part(replica_deviations_, component));
    parts[component] = factor.totals();
  });

  // Sums run in the order of the components, whatever the threads did.
  totals_ = {};
  for (const ThinFactor::Totals& part : parts) {
    totals_.dual_value += part.dual_value;
    totals_.log_determinant += part.log_determinant;
  }
  totals_.dual_value += value_at_origin_;
  deviation_ = replicas_.average(replica_deviations_);
}

void AugmentedModel::move_origin() {
  Vector shift = replicas_.replicate(deviation_);
  parallel_for(component_count(), [&](int component, int worker) {
    models_[component].shift_origin(replicas_.part(shift, component), workers_[worker].scratch);
  });
  origin_ += deviation_;

  // A change of variables leaves the dual value as it was.
  const double dual_value = totals_.dual_value;
  settle();
  value_at_origin_ += dual_value - totals_.dual_value;
  totals_.dual_value = dual_value;
}

}  // namespace dualfield::gaussian
