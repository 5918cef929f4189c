#include "linalg/cholmod/sparse_cholesky.hpp"

#include <cholmod.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "dualfield/errors.hpp"
#include "linalg/dense/blas_threads.hpp"
#include "support/memory.hpp"
#include "support/messages.hpp"

// Only CHOLMOD's 64-bit interface is used: a factor outgrows 32 bits long before its matrix does.
namespace dualfield::linalg {

class Workspace {
 public:
  Workspace() {
    cholmod_l_start(&common_);
    common_.print = 0;
    // The simplicial default accepts an indefinite matrix.
    common_.supernodal = CHOLMOD_SUPERNODAL;
    common_.quick_return_if_not_posdef = 1;
    // Each update between two supernodes has a large fixed cost, so merge more than the default.
    std::ranges::copy(std::array{16, 32, 64}, common_.nrelax);
    std::ranges::copy(std::array{0.8, 0.2, 0.05}, common_.zrelax);
  }
  ~Workspace() { cholmod_l_finish(&common_); }
  Workspace(const Workspace&) = delete;
  Workspace& operator=(const Workspace&) = delete;

  cholmod_common* get() { return &common_; }

  void check(const char* step) const {
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE) {
      throw OutOfMemory(text("CHOLMOD ran out of memory in the ", step));
    }
    if (common_.status < 0) {
      throw Error(text("CHOLMOD failed in the ", step, " with status ", common_.status));
    }
  }

 private:
  cholmod_common common_{};
};

namespace {

// CHOLMOD calls BLAS several times for each supernode, and small calls gain nothing from threads.
constexpr double least_threaded_work_per_supernode = 1e6;

const std::int64_t* integers(const void* array) { return static_cast<const std::int64_t*>(array); }

cholmod_sparse symmetric_view(std::vector<std::int64_t>& starts, std::vector<std::int64_t>& rows,
                              const double* values) {
  cholmod_sparse view{};
  view.nrow = view.ncol = starts.size() - 1;
  view.nzmax = rows.size();
  view.p = starts.data();
  view.i = rows.data();
  view.x = const_cast<double*>(values);
  view.stype = 1;
  view.itype = CHOLMOD_LONG;
  view.xtype = values == nullptr ? CHOLMOD_PATTERN : CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  view.sorted = view.packed = 1;
  return view;
}

cholmod_dense dense_view(double* values, std::size_t rows, std::size_t columns) {
  cholmod_dense view{};
  view.nrow = view.d = rows;
  view.ncol = columns;
  view.nzmax = rows * columns;
  view.x = values;
  view.xtype = CHOLMOD_REAL;
  view.dtype = CHOLMOD_DOUBLE;
  return view;
}

// With P A P' = L L', these apply inv(L) P and P' inv(L') in place. cholmod_solve would allocate
// for itself, and in SuiteSparse 5 it crashes if that fails.
class Substitution {
 public:
  Substitution(cholmod_factor* factor, double* columns, int count)
      : factor_(factor),
        columns_(dense_view(columns, factor->n, count)),
        scratch_(std::max(factor->n, count * factor->maxesize)) {}

  void forward() {
    permute([](double* to, const double* from, auto place, auto node) { to[place] = from[node]; });
    run(cholmod_l_super_lsolve);
  }

  void backward() {
    run(cholmod_l_super_ltsolve);
    permute([](double* to, const double* from, auto place, auto node) { to[node] = from[place]; });
  }

 private:
  void permute(auto move) {
    const std::int64_t* const order = integers(factor_->Perm);
    for (std::size_t index = 0; index < columns_.ncol; ++index) {
      double* const column = static_cast<double*>(columns_.x) + index * columns_.nrow;
      std::copy_n(column, columns_.nrow, scratch_.data());
      for (std::size_t place = 0; place < columns_.nrow; ++place)
        move(column, scratch_.data(), place, order[place]);
    }
  }

  void run(decltype(cholmod_l_super_lsolve)* triangular_solve) {
    if (columns_.nzmax == 0) return;
    cholmod_dense scratch = dense_view(scratch_.data(), scratch_.size(), 1);
    Workspace workspace;
    const BlasThreads blas(1);
    triangular_solve(factor_, &columns_, &scratch, workspace.get());
    workspace.check("solve");
  }

  cholmod_factor* factor_;
  cholmod_dense columns_;
  std::vector<double> scratch_;
};

}  // namespace

std::vector<int> constrained_minimum_degree(const IndexLists& graph, int leading_count) {
  std::vector<int> order = first_indices(graph.size());
  if (graph.items().empty() || leading_count == 0) return order;
  std::vector<std::int64_t> starts;
  for (int node = 0; node <= graph.size(); ++node) starts.push_back(graph.start(node));
  std::vector<std::int64_t> rows(graph.items().begin(), graph.items().end());
  std::vector<std::int64_t> groups(graph.size(), 1);
  std::fill_n(groups.begin(), leading_count, 0);
  std::vector<std::int64_t> found(graph.size());
  cholmod_sparse matrix = symmetric_view(starts, rows, nullptr);
  Workspace workspace;
  cholmod_l_camd(&matrix, nullptr, 0, groups.data(), found.data(), workspace.get());
  workspace.check("ordering");
  // Dense rows are put last whatever their group.
  std::ranges::copy_if(found, order.begin(), [&](auto node) { return node < leading_count; });
  return order;
}

struct SparseCholesky::State {
  explicit State(Pattern pattern)
      : starts(pattern.starts.begin(), pattern.starts.end()),
        rows(pattern.rows.begin(), pattern.rows.end()) {
    rows.reserve(1);  // CHOLMOD refuses null arrays, even empty ones.
  }
  ~State() { cholmod_l_free_factor(&factor, workspace.get()); }
  State(const State&) = delete;
  State& operator=(const State&) = delete;

  cholmod_sparse matrix(const double* values) { return symmetric_view(starts, rows, values); }

  std::vector<std::int64_t> starts;
  std::vector<std::int64_t> rows;
  Workspace workspace;
  cholmod_factor* factor = nullptr;
  double operations = 0;
};

SparseCholesky::SparseCholesky(Pattern pattern, const Ordering& ordering)
    : state_(std::make_unique<State>(pattern)) {
  cholmod_common* const common = state_->workspace.get();
  // With more than one method, a given order would only be one candidate.
  common->nmethods = 1;
  common->method[0].ordering = CHOLMOD_AMD;
  std::vector<std::int64_t> order;
  if (std::holds_alternative<KeepOrder>(ordering)) {
    common->method[0].ordering = CHOLMOD_NATURAL;
    common->postorder = 0;
  } else if (const auto* given = std::get_if<GivenOrder>(&ordering); given && !given->empty()) {
    common->method[0].ordering = CHOLMOD_GIVEN;
    order.assign(given->begin(), given->end());
  }
  cholmod_sparse matrix = state_->matrix(nullptr);
  state_->factor =
      cholmod_l_analyze_p(&matrix, order.empty() ? nullptr : order.data(), nullptr, 0, common);
  state_->workspace.check("analysis");
  state_->operations = common->fl;
}

SparseCholesky::~SparseCholesky() = default;
SparseCholesky::SparseCholesky(SparseCholesky&&) noexcept = default;
SparseCholesky& SparseCholesky::operator=(SparseCholesky&&) noexcept = default;

double SparseCholesky::operations() const { return state_->operations; }

double SparseCholesky::factor_bytes() const {
  const cholmod_factor& factor = *state_->factor;
  return 8.0 * static_cast<double>(factor.xsize + factor.ssize + factor.maxcsize + 8 * factor.n +
                                   2 * state_->rows.size());
}

std::optional<int> SparseCholesky::factor(std::span<const double> values, int threads) {
  cholmod_factor* const factor = state_->factor;
  cholmod_common* const common = state_->workspace.get();
  if (factor->n == 0) return std::nullopt;
  if (factor->x == nullptr) {
    cholmod_l_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, factor, common);
    state_->workspace.check("factorization");
    prefer_huge_pages(factor->x, factor->xsize * sizeof(double));
  }
  cholmod_sparse matrix = state_->matrix(values.data());
  const double least_work =
      std::max(least_work_for_blas_threads,
               least_threaded_work_per_supernode * static_cast<double>(factor->nsuper));
  const BlasThreads blas(operations() < least_work ? 1 : threads);
  cholmod_l_factorize(&matrix, factor, common);
  state_->workspace.check("factorization");
  // The call reports success even when a pivot fails.
  if (factor->minor < factor->n) return static_cast<int>(integers(factor->Perm)[factor->minor]);
  // Some builds of LAPACK let NaN through.
  const SupernodalFactor view = supernodes();
  for (int index = 0; index < view.size(); ++index) {
    const Supernode supernode = view[index];
    for (int j = 0; j < supernode.panel.columns; ++j) {
      if (std::isfinite(supernode.panel.column(j)[j])) continue;
      return static_cast<int>(view.order[supernode.first_column + j]);
    }
  }
  return std::nullopt;
}

void SparseCholesky::solve(double* columns, int count) const {
  Substitution substitution(state_->factor, columns, count);
  substitution.forward();
  substitution.backward();
}

void SparseCholesky::whiten(double* columns, int count) const {
  Substitution(state_->factor, columns, count).forward();
}

void SparseCholesky::colour(double* columns, int count) const {
  Substitution(state_->factor, columns, count).backward();
}

double SparseCholesky::log_determinant() const {
  const SupernodalFactor view = supernodes();
  double sum = 0;
  for (int index = 0; index < view.size(); ++index) {
    const Panel panel = view[index].panel;
    for (int j = 0; j < panel.columns; ++j) sum += std::log(panel.column(j)[j]);
  }
  return 2 * sum;
}

SupernodalFactor SparseCholesky::supernodes() const {
  const cholmod_factor& factor = *state_->factor;
  return {{integers(factor.Perm), factor.n},
          {integers(factor.super), factor.nsuper + 1},
          integers(factor.pi),
          integers(factor.s),
          integers(factor.px),
          static_cast<const double*>(factor.x)};
}

}  // namespace dualfield::linalg
