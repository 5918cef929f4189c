#include "gaussian/sampled/confined/confined_factor.hpp"

#include "support/memory_budget.hpp"

namespace dualfield::sampled {

ConfinedFactor::ConfinedFactor(ConfinedSpace space, double working_bytes, double most_bytes)
    : space_(std::move(space)), whole_(space_.tree()) {
  if (whole_->panel_bytes() <= most_bytes &&
      !memory_shortage(sampled_job, whole_->panel_bytes() + whole_->front_bytes() + working_bytes,
                       space_.bytes())) {
    check(whole_->factor(entries()));
    return;
  }
  whole_.reset();
  pieces_.emplace(*space_.tree(), sizeof(double));
  // Pieces come and go many times, and the allocator keeps some of what they leave.
  working_bytes += Context::current().resources.memory_limit / 12;
  check_fits(sampled_job, pieces_->bytes() + working_bytes, space_.bytes());
  // The rest goes to right sides, so that few passes serve them all.
  pieces_->use_up_to(
      std::min((memory_budget(space_.bytes()) - working_bytes) / 2, 0.62 * most_bytes));
}

linalg::FrontVisitor<double> ConfinedFactor::entries() const {
  return [this](int clique, linalg::Front front) { space_.add_entries(clique, front); };
}

void ConfinedFactor::check(const linalg::Pivots& pivots) const {
  if (!pivots.failed.empty()) refuse_at(space_.model(), space_.node_of(pivots.failed[0]));
}

void ConfinedFactor::answer(const linalg::Questions<double>& questions) const {
  if (whole_) return whole_->answer(questions);
  check(pieces_->run(entries(), questions));
}

}  // namespace dualfield::sampled
