#include "linalg/multifrontal/sparse_cholesky.hpp"

#include <mutex>

#include "linalg/multifrontal/multifrontal_factor.hpp"
#include "linalg/multifrontal/recomputation.hpp"

namespace dualfield::linalg {
namespace {

constexpr const char* exact_job = "the exact method";
// More columns at once would leave the cache. Where each pass factors again, that matters less.
constexpr int columns_per_pass = 64;
constexpr int columns_per_recomputation = 256;

constexpr int bytes_per_number(bool extended) {
  return extended ? sizeof(Extended) : sizeof(double);
}

// Each column's sum of s_i y_i^2.
template <class Real>
void signed_squares(const SignedTree& tree, const Real* columns, int count, double* sums) {
  parallel_for(count, [&](int column, int /*worker*/) {
    const Real* const y = columns + Index{column} * tree.variable_count;
    Real sum = 0;
    for (int clique = 0; clique < tree.size(); ++clique) {
      for (const int variable : tree.own(clique))
        sum += y[variable] * (tree.is_negative(clique) ? -y[variable] : y[variable]);
    }
    sums[column] = static_cast<double>(sum);
  });
}

}  // namespace

// A call that finds no room lets go of L, while those on other threads may still use it.
struct SparseCholesky::Held {
  template <class Real>
  using Factor = std::shared_ptr<MultifrontalFactor<Real>>;

  template <class Real>
  Factor<Real> get() {
    const std::scoped_lock lock(mutex);
    return std::get<Factor<Real>>(factors);
  }
  template <class Real>
  void set(Factor<Real> factor) {
    const std::scoped_lock lock(mutex);
    factors = {};
    std::get<Factor<Real>>(factors) = std::move(factor);
  }

  std::mutex mutex;
  std::tuple<Factor<double>, Factor<Extended>> factors;
};

SparseCholesky::SparseCholesky(const SparseMatrix& pattern, const std::optional<Lattice>& lattice)
    : SparseCholesky(pattern, analyse_pattern(pattern, lattice)) {}

SparseCholesky::SparseCholesky(const SparseMatrix& pattern, Analysis analysis, int first_negative,
                               int last_negative)
    : tree_(std::make_shared<SignedTree>(with_negative_pivots(std::move(analysis.tree),
                                                              static_cast<int>(pattern.cols()),
                                                              first_negative, last_negative))),
      operations_(analysis.operations),
      row_in_front_(pattern.nonZeros()),
      held_(std::make_shared<Held>()) {
  std::vector<int> position(size());
  for (int clique = 0; clique < tree_->size(); ++clique) {
    checkpoint(clique);
    largest_front_ = std::max(largest_front_, tree_->size_of(clique));
    for (int next = 0; const int node : tree_->cliques[clique]) position[node] = next++;
    for (const int node : tree_->own(clique)) {
      for (int entry = pattern.outerIndexPtr()[node]; entry < pattern.outerIndexPtr()[node + 1];
           ++entry) {
        row_in_front_[entry] = position[pattern.innerIndexPtr()[entry]];
      }
      position[node] = -1;
    }
  }
  const MultifrontalFactor<double> whole(tree_);
  panel_bytes_ = whole.panel_bytes();
  front_bytes_ = whole.front_bytes();
}

double SparseCholesky::list_bytes() const {
  return 40.0 * tree_->size() +
         sizeof(int) *
             static_cast<double>(row_in_front_.size() + 2 * tree_->cliques.items().size());
}

double SparseCholesky::whole_bytes(bool extended) const {
  return (extended ? 2 : 1) * (panel_bytes_ + front_bytes_);
}

double SparseCholesky::least_bytes(bool extended) const {
  return std::min(whole_bytes(extended), Recomputation(*tree_, bytes_per_number(extended)).bytes());
}

// A pass's lists, the blocks that BLAS copies, the rows that cliques pass on, and a few vectors.
double SparseCholesky::working_bytes(Index columns, bool extended) const {
  const auto count = static_cast<double>(std::min<Index>(columns, columns_per_recomputation));
  return 80.0 * tree_->size() + 2048.0 * thread_count() * std::min(largest_front_, 2048) +
         sizeof(double) *
             (count * ((extended ? 2.2 : 0.1) * size() + 4.0 * largest_front_) + 3.0 * size());
}

bool SparseCholesky::holds_factor() const { return held_->get<double>() || held_->get<Extended>(); }

void SparseCholesky::make_room(double bytes, Index columns) const {
  bytes += working_bytes(columns, values_.extended);
  const int scale = values_.extended ? 2 : 1;
  if (holds_factor() && !memory_shortage(exact_job, bytes + scale * front_bytes_,
                                         list_bytes() + scale * panel_bytes_))
    return;
  held_->set<double>(nullptr);
  if (!memory_shortage(exact_job, bytes + whole_bytes(values_.extended), list_bytes())) return;
  check_fits(exact_job, bytes + least_bytes(values_.extended), list_bytes());
}

// Calls visit(index of an entry, its place in the front) for the entries that a clique takes in.
template <class Real, class Visit>
void SparseCholesky::for_each_entry(int clique, FrontOf<Real> front, Visit visit) const {
  const int* const starts = values_.matrix->outerIndexPtr();
  for (int j = 0; const int node : tree_->own(clique)) {
    Real* const column = front.column(j++);
    for (int entry = starts[node]; entry < starts[node + 1]; ++entry) {
      if (row_in_front_[entry] >= 0) visit(entry, column[row_in_front_[entry]]);
    }
  }
}

template <class Real>
FrontVisitor<Real> SparseCholesky::entries() const {
  return [this](int clique, FrontOf<Real> front) {
    const double* const values = values_.matrix->valuePtr();
    // A clique's columns lie anywhere in the matrix.
    for (const int node : tree_->own(clique)) {
      const int start = values_.matrix->outerIndexPtr()[node];
      __builtin_prefetch(values + start);
      __builtin_prefetch(row_in_front_.data() + start);
    }
    for_each_entry(clique, front, [&](int entry, Real& place) { place = values[entry]; });
    if (values_.rests.size() > 0)
      for_each_entry(clique, front, [&](int entry, Real& place) { place += values_.rests[entry]; });
    for (int j = 0; values_.shift > 0 && j < tree_->own_count[clique]; ++j)
      front.at(j, j) += values_.shift * front.at(j, j);
  };
}

// Puts some columns, and with the first of them the inverse, to answer(questions).
template <class Real, class Answer>
void SparseCholesky::ask(const Queries& queries, Index first, int count, Answer answer) const {
  double* const given = count > 0 ? queries.columns->col(first).data() : nullptr;
  const Index entries = Index{count} * size();
  Questions<Real> questions{nullptr, count, queries.is_noise};
  std::vector<Real> widened;
  if constexpr (std::is_same_v<Real, double>) {
    questions.columns = given;
  } else {
    widened.assign(given, given + entries);
    questions.columns = widened.data();
  }
  const auto round_back = [&] {
    std::ranges::transform(widened, given, [](Real x) { return static_cast<double>(x); });
  };
  questions.between = [&] {
    if (queries.forms != nullptr)
      signed_squares(*tree_, questions.columns, count, queries.forms->data() + first);
    if (!queries.between || first > 0) return;
    round_back();
    queries.between(*queries.columns);
  };
  if (first == 0 && (queries.diagonal != nullptr || queries.on_pattern != nullptr)) {
    questions.read = [&](int clique, FrontOf<Real> inverse) {
      for (int j = 0; queries.diagonal != nullptr && j < tree_->own_count[clique]; ++j) {
        (*queries.diagonal)[tree_->cliques[clique][j]] = static_cast<double>(inverse.at(j, j));
      }
      if (queries.on_pattern == nullptr) return;
      for_each_entry(clique, inverse, [&](int entry, Real place) {
        queries.on_pattern->valuePtr()[entry] = static_cast<double>(place);
      });
    };
  }
  questions.descends = questions.read || (count > 0 && queries.forms == nullptr);
  answer(questions);
  round_back();
}

template <class Real>
Pivots SparseCholesky::answer_as(const Queries& queries, Effort* effort) const {
  const Index columns = queries.columns == nullptr || size() == 0 ? 0 : queries.columns->cols();
  if (queries.forms != nullptr) queries.forms->setZero(queries.columns->cols());
  if (queries.on_pattern != nullptr) *queries.on_pattern = *values_.matrix;
  const auto factor = held_->get<Real>();
  std::optional<Recomputation> plan;
  if (!factor) {
    plan.emplace(*tree_, sizeof(Real));
    const double held = list_bytes() + sizeof(double) * static_cast<double>(columns * size());
    const double working = working_bytes(columns, values_.extended);
    check_fits(exact_job, plan->bytes() + working, held);
    plan->use_up_to(memory_budget(held) - working);
    if (effort != nullptr)
      *effort = {memory_need(plan->bytes() + working, held), plan->repeated_share()};
  }
  if (queries.diagonal != nullptr) queries.diagonal->resize(size());
  const int most = factor ? columns_per_pass : columns_per_recomputation;
  Pivots pivots;
  for (Index first = 0; first == 0 || (first < columns && pivots.failed.empty()); first += most) {
    ask<Real>(queries, first, static_cast<int>(std::min<Index>(most, columns - first)),
              [&](const Questions<Real>& questions) {
                if (factor) return factor->answer(questions);
                pivots = plan->run(entries<Real>(), questions);
              });
  }
  if (queries.on_pattern != nullptr && pivots.failed.empty()) mirror(*queries.on_pattern);
  return pivots;
}

template <class Real>
Pivots SparseCholesky::factor_as(const Queries& queries) {
  auto factor = held_->get<Real>();
  if (!factor) {
    const Index columns = queries.columns == nullptr ? 0 : queries.columns->cols();
    const double bytes = whole_bytes(values_.extended) + working_bytes(columns, values_.extended);
    const double held = list_bytes() + sizeof(double) * static_cast<double>(columns * size());
    held_->set<Real>(nullptr);
    if (memory_shortage(exact_job, bytes, held)) return answer_as<Real>(queries, &effort_);
    effort_ = {memory_need(bytes, held), 0};
    held_->set(factor = std::make_shared<MultifrontalFactor<Real>>(tree_));
  }
  Pivots pivots = factor->factor(entries<Real>());
  if (pivots.failed.empty()) answer_as<Real>(queries, nullptr);
  return pivots;
}

Pivots SparseCholesky::factor(SparseValues values, const Queries& queries) {
  values_ = std::move(values);
  return values_.extended ? factor_as<Extended>(queries) : factor_as<double>(queries);
}

void SparseCholesky::answer(const Queries& queries) const {
  values_.extended ? answer_as<Extended>(queries, nullptr) : answer_as<double>(queries, nullptr);
}

// Going through the columns in order meets the mirror images of any one column in order too.
void SparseCholesky::mirror(SparseMatrix& inverse) const {
  std::vector<int> next_mirror(inverse.outerIndexPtr(), inverse.outerIndexPtr() + size());
  for (int entry = 0; entry < inverse.nonZeros(); ++entry) {
    checkpoint(entry);
    const int image = next_mirror[inverse.innerIndexPtr()[entry]]++;
    if (row_in_front_[entry] < 0) inverse.valuePtr()[entry] = inverse.valuePtr()[image];
  }
}

}  // namespace dualfield::linalg
