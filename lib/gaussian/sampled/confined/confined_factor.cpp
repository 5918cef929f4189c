#include "gaussian/sampled/confined/confined_factor.hpp"

#include "support/memory_budget.hpp"

namespace dualfield::sampled {

ConfinedFactor::ConfinedFactor(ConfinedSpace space, double working_bytes, double most_bytes,
                               const char* job)
    : space_(std::move(space)), whole_(space_.tree()) {
  if (space_.model().share.all(
          whole_->panel_bytes() <= most_bytes &&
          !memory_shortage(job, whole_->panel_bytes() + whole_->front_bytes() + working_bytes,
                           space_.bytes()))) {
    log_determinant_ = checked(whole_->factor(entries()));
    return;
  }
  whole_.reset();
  pieces_.emplace(*space_.tree(), sizeof(double));
  // Pieces come and go many times, and the allocator keeps some of what they leave.
  working_bytes += Context::current().resources.memory_limit / 12;
  check_fits(job, pieces_->bytes() + working_bytes, space_.bytes());
  // The rest goes to right sides, so that few passes serve them all.
  pieces_->use_up_to(
      std::min((memory_budget(space_.bytes()) - working_bytes) / 2, 0.62 * most_bytes));
}

linalg::FrontVisitor<double> ConfinedFactor::entries() const {
  return [this](int clique, linalg::Front front) { space_.add_entries(clique, front); };
}

double ConfinedFactor::checked(const linalg::Pivots& pivots) const {
  if (!pivots.failed.empty()) refuse_at(space_.given_name_of(pivots.failed[0]));
  if (pivots.failed_elsewhere) space_.model().share.await_failure();
  return pivots.log_determinant;
}

double ConfinedFactor::answer(const linalg::Questions<double>& questions) const {
  if (!whole_) return checked(pieces_->run(entries(), questions));
  whole_->answer(questions);
  return log_determinant_;
}

}  // namespace dualfield::sampled
