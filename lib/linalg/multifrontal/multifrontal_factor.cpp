#include "linalg/multifrontal/multifrontal_factor.hpp"

namespace dualfield::linalg {

template <class Real>
MultifrontalFactor<Real>::MultifrontalFactor(std::shared_ptr<const SignedTree> tree)
    : tree_(std::move(tree)), whole_(TreePart::all_of(*tree_)) {
  for (int clique = 0; clique < tree_->size(); ++clique) {
    panel_starts_.push_back(panel_starts_.back() +
                            tree_->cliques[clique].size() * tree_->own_count[clique]);
    work_ += TreeWalk::front_work(*tree_, clique);
  }
}

template <class Real>
double MultifrontalFactor<Real>::front_bytes() const {
  return sizeof(Real) * TreeWalk(*tree_, whole_, TreeWalk::Work::fronts).front_entries() +
         (tree_->above ? tree_->above->bytes() : 0);
}

template <class Real>
Pivots MultifrontalFactor<Real>::factor(const FrontVisitor<Real>& add_entries) {
  const Questions<Real> none;
  FrontPass<Real> pass(*tree_, none);
  Stage stage("factoring", work_);
  const PanelStore<Real> store{panels_.at_least<Real>(panel_starts_.back() + 1), &panel_starts_};
  pass.factor_above(pass.factor(whole_, store, add_entries, stage));
  return pass.pivots();
}

template <class Real>
void MultifrontalFactor<Real>::answer(const Questions<Real>& questions) const {
  FrontPass<Real> pass(*tree_, questions);
  const PanelStore<Real> store{panels_.data<Real>(), &panel_starts_};
  pass.forward(whole_, store);
  pass.answer_above();
  if (questions.between) questions.between();
  if (!questions.descends) return;
  pass.backward(whole_, store);
  Stage stage("inverting", 2 * work_);
  pass.invert(whole_, store, stage);
}

template class MultifrontalFactor<double>;
template class MultifrontalFactor<Extended>;

}  // namespace dualfield::linalg
