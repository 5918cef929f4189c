#include "discrete/search/dual.hpp"

#include <algorithm>
#include <cmath>

#include "support/parallel.hpp"

namespace dualfield::discrete {
namespace {

// Over-relaxation speeds up the diffusion of log-marginals, as it does Gauss and Seidel's method.
constexpr double over_relaxation = 1.4;

// Each label meets the best of the other labels, so only the top one needs a second look.
void potts_marginal(std::span<const double> stored, const double* less, int count,
                    double temperature, std::vector<double>& scratch, double* out) {
  const auto top = static_cast<int>(std::min_element(less, less + count) - less);
  scratch.resize(std::max<std::size_t>(scratch.size(), count));
  for (int label = 0; label < count; ++label)
    scratch[label] = label == top ? forbidden : -less[label];
  const double rest = soft_maximum(std::span(scratch).first(count), temperature);
  if (temperature == 0 || less[top] == HUGE_VAL) {
    const double different = stored[1] - less[top];
    for (int label = 0; label < count; ++label)
      out[label] = std::max(stored[0] - less[label], different);
  } else {
    const double all = 1 + std::exp((rest + less[top]) / temperature);
    for (int label = 0; label < count; ++label) {
      const double others = std::max(1.0, all - std::exp((less[top] - less[label]) / temperature));
      out[label] = soft_maximum(std::array{stored[0] - less[label],
                                           stored[1] - less[top] + temperature * std::log(others)},
                                temperature);
    }
  }
  out[top] = soft_maximum(std::array{stored[0] - less[top], stored[1] + rest}, temperature);
}

}  // namespace

Dual::Dual(FactorGraph factors)
    : factors_(std::move(factors)),

      regions_(factors_),
      factors_at_(factors_.graph.edges.transposed(factors_.variable_count())) {
  for (int factor = 0; factor < factors_.factor_count(); ++factor) {
    sizes_.push_back(factors_.size(factor));
    gathered_starts_.push_back(gathered_.size());
    if (regions_.rank[factor] < 0) continue;
    gathered_.insert(gathered_.end(), factors_.stored(factor).begin(),
                     factors_.stored(factor).end());
  }
  link_factors();
  plan_directions();
}

void Dual::link_factors() {
  std::size_t total = 0;
  std::vector<int> positions;
  for (int link = 0; link < count_of(regions_.parent_of); ++link) {
    const int parent = regions_.parent_of[link];
    table_checkpoint(link, sizes_[parent]);
    const int child = regions_.children.items()[link];
    const auto scope = factors_.scope(parent);
    positions.clear();
    for (const int variable : factors_.scope(child)) {
      positions.push_back(static_cast<int>(std::ranges::find(scope, variable) - scope.begin()));
    }
    const bool potts = factors_.is_potts(parent);
    links_.push_back(
        {total, potts ? nullptr : &projections_->onto(scope, factors_.labels, positions)});
    total += sizes_[child];
    sweep_work_ += 30 + (potts ? 4.0 * sizes_[child]
                               : 0.5 * sizes_[parent] * count_of(regions_.children[parent]));
  }
  messages_.assign(total, 0);
}

void Dual::plan_directions() {
  leads_on_.resize(links_.size());
  for (int parent = 0; parent < factors_.factor_count(); ++parent) {
    const auto children = regions_.children[parent];
    int first = regions_.rank[parent] < 0 ? factors_.factor_count() : regions_.rank[parent];
    int last = regions_.rank[parent];
    for (const int child : children) {
      first = std::min(first, regions_.rank[child]);
      last = std::max(last, regions_.rank[child]);
    }
    for (int i = 0; i < count_of(children); ++i) {
      leads_on_[first_link(parent) + i] = {
          regions_.rank[children[i]]<last, regions_.rank[children[i]]> first};
    }
  }
}

const double* Dual::with_parents(int factor) const {
  return regions_.rank[factor] < 0 ? factors_.stored(factor).data()
                                   : gathered_.data() + gathered_starts_[factor];
}

// The marginal of the parent's share, leaving out the message on this link.
void Dual::marginal(int link, double temperature, Scratch& scratch, double* out) const {
  const int parent = regions_.parent_of[link];
  const int first = first_link(parent);
  const int count = count_of(regions_.children[parent]);
  const double* const table = with_parents(parent);
  const Projection* const projection = links_[link].projection;
  if (projection == nullptr || (temperature == 0 && factors_.scope(parent).size() == 2)) {
    const double* const less = message(2 * first + 1 - link);
    const int rows = sizes_[regions_.children[parent][0]];
    if (projection == nullptr)
      return potts_marginal({table, 2}, less, rows, temperature, scratch.rows, out);
    if (sizes_[parent] == 4) {
      const int across = link == first ? 1 : 2;
      out[0] = std::max(table[0] - less[0], table[across] - less[1]);
      out[1] = std::max(table[3 - across] - less[0], table[3] - less[1]);
      return;
    }
    return (link == first ? kernels_->row_maxima : kernels_->column_maxima)(
        table, rows, sizes_[parent] / rows, less, out);
  }
  table_checkpoint(0, sizes_[parent] / 16);
  if (scratch.rows.size() < projection->scratch_size())
    scratch.rows.resize(projection->scratch_size());
  double* const rows = scratch.rows.data();
  const int* const slots = projection->slots.data();
  const int size = sizes_[parent];
  for (int i = 0; i < size; ++i) rows[slots[i]] = table[i];
  for (int other = first; other < first + count; ++other) {
    if (other == link) continue;
    const double* const less = message(other);
    const int* const targets = links_[other].projection->targets.data();
    for (int i = 0; i < size; ++i) rows[slots[i]] -= less[targets[i]];
  }
  double* const reduced = rows + projection->scratch_size() - projection->width();
  kernels_->reduce_rows(rows, projection->rows, projection->width(), temperature, reduced);
  for (int i = 0; i < projection->size; ++i) out[i] = reduced[i];
}

// Takes in the parents' marginals, and leaves the factor's share with them at the start of
// scratch.table. After it come the old messages, which over-relaxation needs.
void Dual::receive(int factor, double temperature, Scratch& scratch) {
  const auto incoming = regions_.links_into[factor];
  const int size = sizes_[factor];
  scratch.table.resize(std::max<std::size_t>(scratch.table.size(), size * (incoming.size() + 1)));
  double* const total = scratch.table.data();
  const double* const table = factors_.data(factor);
  for (int i = 0; i < size; ++i) total[i] = table[i];
  double* old = total;
  for (const int link : incoming) {
    double* const flow = messages_.data() + links_[link].message;
    old += size;
    for (int i = 0; temperature > 0 && i < size; ++i) old[i] = flow[i];
    if (temperature > 0 || leads_on_[link][backwards_ ? 0 : 1])
      marginal(link, temperature, scratch, flow);
    for (int i = 0; i < size; ++i) total[i] += flow[i];
  }
  for (int link = first_link(factor); link < first_link(factor + 1); ++link) {
    const int* const targets = links_[link].projection->targets.data();
    for (int i = 0; i < size; ++i) total[i] -= message(link)[targets[i]];
  }
}

// What each parent gets of a share. A factor with children keeps a part for them.
double Dual::parent_weight(int factor, bool averages) const {
  std::array<int, 2> leading{};
  for (const int link : regions_.links_into[factor]) {
    for (int way = 0; way < 2; ++way) leading[way] += averages || leads_on_[link][way] ? 1 : 0;
  }
  return 1.0 / (std::ranges::max(leading) + (regions_.children[factor].empty() ? 0 : 1));
}

void Dual::hand_out(int factor, bool averages, Scratch& scratch) {
  const int size = sizes_[factor];
  double* const table = factors_.data(factor);
  double* const gathered = gathered_.data() + gathered_starts_[factor];
  double* const total = scratch.table.data();
  double high = forbidden;
  for (int i = 0; i < size; ++i) high = total[i] > high ? total[i] : high;
  const double weight = parent_weight(factor, averages);
  for (int i = 0; i < size; ++i) {
    // An entry that was already forbidden comes out as NaN here, and is forbidden again.
    if (!(total[i] > forbidden)) table[i] = forbidden;
    gathered[i] = table[i];
    total[i] = weight * (total[i] - high);
  }
  const double* old = total;
  for (const int link : regions_.links_into[factor]) {
    double* const flow = messages_.data() + links_[link].message;
    const double handed = averages || leads_on_[link][backwards_ ? 1 : 0] ? 1 : 0;
    old += size;
    for (int i = 0; i < size; ++i) {
      if (table[i] == forbidden) {
        flow[i] = HUGE_VAL;
        continue;
      }
      flow[i] -= handed * total[i];
      if (averages) flow[i] += (over_relaxation - 1) * (flow[i] - old[i]);
      gathered[i] += flow[i];
    }
  }
}

void Dual::sweep(double temperature) {
  backwards_ = !backwards_;
  const auto visit = [&](int run) {
    Scratch scratch;
    const auto members = regions_.runs[run];
    for (std::size_t i = 0; i < members.size(); ++i) {
      const int factor = members[backwards_ ? members.size() - 1 - i : i];
      table_checkpoint(static_cast<Index>(i), sizes_[factor] * regions_.links_into[factor].size());
      receive(factor, temperature, scratch);
      hand_out(factor, temperature > 0, scratch);
    }
  };
  const int last = regions_.runs.size() - 1;
  if (backwards_) visit(last);
  parallel_for(last, [&](int run, int /*worker*/) { visit(run); });
  if (!backwards_) visit(last);
}

}  // namespace dualfield::discrete
