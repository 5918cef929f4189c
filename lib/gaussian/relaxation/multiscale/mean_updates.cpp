#include "gaussian/relaxation/multiscale/mean_updates.hpp"

#include <array>

namespace dualfield::gaussian {
namespace {

// These updates are far quicker than those that the schedule's tasks were sized for.
constexpr int fewest_threaded_tasks = 200;

// The fields of a member's record. The replicas of its block run on from the last.
enum MemberField { first_replica, replica_count, is_summarized, block_replicas };

// The mean of what a member agrees on. Returns the numbers after any that it used.
template <class Small>
[[gnu::always_inline]] inline const double* read_block_mean(const int* member, int size,
                                                            const double* own,
                                                            const double* numbers, double* result) {
  Small mean{};
  if (member[is_summarized] == 0) {
    for (int i = 0; i < size; ++i) mean[i] = own[member[block_replicas + i]];
  } else {
    for (int j = 0; j < member[replica_count]; ++j, numbers += size) {
      for (int i = 0; i < size; ++i) mean[i] += numbers[i] * own[j];
    }
  }
  std::copy_n(mean.begin(), size, result);
  return numbers;
}

}  // namespace

MeanUpdates::MeanUpdates(AugmentedModel& model) : schedule_(&model.schedule()) {
  const std::size_t numbers = model.gain_count();
  numbers_.reserve(numbers);
  prefer_huge_pages(numbers_.data(), numbers * sizeof(double));
  for (int agreement = 0; agreement < count_of(model.decomposition().agreements); ++agreement) {
    record(model, agreement);
  }
  model.settle();
}

void MeanUpdates::record(AugmentedModel& model, int agreement) {
  const graph::Agreement& members = model.decomposition().agreements[agreement];
  const SummaryMap* const map = model.summary_map(agreement);
  const int size = model.size_of(members);
  records_.push_back({indices_.size(), numbers_.size()});
  indices_.insert(indices_.end(), {size, count_of(members)});
  for (const graph::Member& member : members) {
    const graph::Component& component = model.decomposition().components[member.component];
    const auto block = component.blocks[member.block];
    indices_.insert(indices_.end(), {static_cast<int>(model.replicas().first(member.component)),
                                     count_of(component.nodes), member.summarized ? 1 : 0});
    if (!member.summarized) {
      indices_.insert(indices_.end(), block.begin(), block.end());
      continue;
    }
    const std::size_t first = numbers_.size();
    numbers_.resize(first + component.nodes.size() * size, 0.0);
    for (int j = 0; j < count_of(block); ++j) {
      for (int i = 0; i < size; ++i) numbers_[first + block[j] * size + i] = map->at(i, j);
    }
  }
  AgreementStep& forms = model.marginals(agreement);
  if (!forms.append_mean_weights(numbers_)) model.fail_at(members[0].component, 0);
  for (int i = 0; i < count_of(members); ++i) {
    append_gain(model, members[i], members[i].summarized ? map : nullptr, forms.form(i), size);
  }
}

// J^-1 A' F, by columns.
void MeanUpdates::append_gain(const AugmentedModel& model, const graph::Member& member,
                              const SummaryMap* map, const double* form, int size) {
  const graph::Component& component = model.decomposition().components[member.component];
  const auto block = component.blocks[member.block];
  const ThinFactor factor = model.factor(member.component);
  for (int j = 0; j < size; ++j) {
    numbers_.resize(numbers_.size() + component.nodes.size(), 0.0);
    const auto column = std::span(numbers_).last(component.nodes.size());
    for (int i = 0; i < size; ++i) {
      const double entry = form[packed_index(size, i, j)];
      if (map == nullptr) column[block[i]] = entry;
      for (int node = 0; map != nullptr && node < count_of(block); ++node) {
        column[block[node]] += map->at(i, node) * entry;
      }
    }
    factor.solve(column);
  }
}

// FixedSize is the agreement's size, or 0 to read it at run time.
template <int FixedSize>
void MeanUpdates::apply_sized(Record record, double* means, Buffer& scratch) const {
  const int size = FixedSize > 0 ? FixedSize : indices_[record.indices];
  const int count = indices_[record.indices + 1];
  const int* const members = &indices_[record.indices + 2];
  const double* numbers = &numbers_[record.numbers];
  const auto next = [&](const int* member) {
    return member + block_replicas + (member[is_summarized] != 0 ? 0 : size);
  };
  double* const gaps = scratch.at_least(static_cast<std::size_t>(count) * size);
  using Small = std::array<double, FixedSize == 0 ? largest_accelerated_component : FixedSize>;

  const int* member = members;
  for (double* gap = gaps; gap < gaps + count * size; gap += size, member = next(member)) {
    numbers = read_block_mean<Small>(member, size, means + member[first_replica], numbers, gap);
  }

  // Working from the first member's mean keeps rounding in proportion to the disagreement.
  Small common{};
  for (double* gap = gaps + size; gap < gaps + count * size; gap += size) {
    for (int j = 0; j < size; ++j, numbers += size) {
      const double difference = gap[j] -= gaps[j];
      for (int i = 0; i < size; ++i) common[i] += numbers[i] * difference;
    }
  }
  std::fill_n(gaps, size, 0.0);

  member = members;
  for (double* gap = gaps; gap < gaps + count * size; gap += size, member = next(member)) {
    Small move{};
    for (int j = 0; j < size; ++j) move[j] = common[j] - gap[j];
    double* __restrict const own = means + member[first_replica];
    const int replicas = member[replica_count];
    for (int i = 0; i < replicas; ++i) {
      double sum = 0;
      for (int j = 0; j < size; ++j) sum += numbers[j * replicas + i] * move[j];
      own[i] += sum;
    }
    numbers += size * replicas;
  }
}

void MeanUpdates::apply(int agreement, double* means, Buffer& scratch) const {
  const Record record = records_[agreement];
  switch (indices_[record.indices]) {
    case 2:
      return apply_sized<2>(record, means, scratch);
    case 4:
      return apply_sized<4>(record, means, scratch);
    case 8:
      return apply_sized<8>(record, means, scratch);
    default:
      return apply_sized<0>(record, means, scratch);
  }
}

void MeanUpdates::cycle(Vector& means) const {
  std::vector<Buffer> scratch(thread_count());
  schedule_->run(
      [&](int agreement, int worker) { apply(agreement, means.data(), scratch[worker]); },
      fewest_threaded_tasks);
}

}  // namespace dualfield::gaussian
