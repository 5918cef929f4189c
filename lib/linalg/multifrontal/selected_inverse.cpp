#include "linalg/multifrontal/selected_inverse.hpp"

#include <functional>
#include <memory>
#include <numeric>
#include <vector>

#include "linalg/dense/blas_threads.hpp"
#include "linalg/dense/front_inverse.hpp"
#include "support/index_lists.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

// Below this many operations, starting a thread costs more than it saves.
constexpr double least_threaded_work = 2e6;

struct SupernodeTree {
  explicit SupernodeTree(const SupernodalFactor& factor) : work(factor.size(), 0) {
    std::vector<int> supernode_of(factor.order.size());
    std::vector<int> parent(factor.size(), -1);
    for (int index = factor.size() - 1; index >= 0; --index) {
      const Supernode supernode = factor[index];
      const int own = supernode.panel.columns;
      std::fill_n(supernode_of.begin() + supernode.first_column, own, index);
      if (own < count_of(supernode.rows)) {
        parent[index] = supernode_of[supernode.rows[own]];
      } else {
        roots.push_back(index);
      }
    }
    children = IndexLists::grouped(parent, factor.size());
    for (int index = 0; index < factor.size(); ++index) {
      const Panel panel = factor[index].panel;
      // Copying a front costs about as much as eliminating a few dozen of its columns.
      work[index] += (panel.columns + 30.0) * panel.stride * panel.stride;
      (parent[index] < 0 ? total_work : work[parent[index]]) += work[index];
    }
  }

  IndexLists children;
  std::vector<int> roots;
  std::vector<double> work;  // Of each whole subtree.
  double total_work = 0;
};

struct FinishedFront {
  Buffer storage;
  Front inverse;
  std::span<const std::int64_t> rows;
};

struct Job {
  int supernode;
  std::shared_ptr<const FinishedFront> parent;
};

using FrontReader = std::function<void(const Supernode&, Front)>;

class Inverter {
 public:
  Inverter(const SupernodalFactor& factor, const SupernodeTree& tree, const FrontReader& read)
      : factor_(&factor), tree_(&tree), read_(&read) {}

  // Inverts one supernode, and adds its children to the jobs.
  void run(Job job, std::vector<Job>& jobs) {
    const Supernode supernode = (*factor_)[job.supernode];
    const int size = count_of(supernode.rows);
    auto front = std::make_shared<FinishedFront>();
    front->inverse = {front->storage.at_least(Front::storage(size)), size};
    front->rows = supernode.rows;
    if (job.parent) {
      positions_.clear();
      int position = 0;
      for (const std::int64_t row : supernode.rows.subspan(supernode.panel.columns)) {
        while (job.parent->rows[position] != row) ++position;
        positions_.push_back(position);
      }
      inherit_inverse(job.parent->inverse, positions_.data(), count_of(positions_), front->inverse);
      job.parent.reset();
    }
    extend_inverse(supernode.panel, front->inverse, scratch_);
    (*read_)(supernode, front->inverse);
    // CHOLMOD puts the largest child last. It runs last too, so this front is freed before it.
    const auto children = tree_->children[job.supernode];
    for (int i = count_of(children) - 1; i >= 0; --i) jobs.push_back({children[i], front});
  }

  void run_subtree(Job root) {
    std::vector<Job> jobs;
    run(std::move(root), jobs);
    while (!jobs.empty()) {
      Job job = std::move(jobs.back());
      jobs.pop_back();
      run(std::move(job), jobs);
    }
  }

 private:
  const SupernodalFactor* factor_;
  const SupernodeTree* tree_;
  const FrontReader* read_;
  std::vector<int> positions_;
  Buffer scratch_;
};

// A subtree with more work than this is too large to leave to one thread.
double largest_share(const SupernodeTree& tree, int threads) {
  return threads == 1 ? tree.total_work : tree.total_work / (4.0 * threads);
}

// The few large fronts near the root share the threads inside BLAS. The subtrees below them then
// get one thread each, the largest first.
void for_each_front(const SupernodalFactor& factor, int threads, const FrontReader& read) {
  const SupernodeTree tree(factor);
  if (tree.total_work < least_threaded_work) threads = 1;
  std::vector<Job> jobs;
  std::vector<Job> subtrees;
  for (const int root : tree.roots) jobs.push_back({root, nullptr});
  {
    Inverter inverter(factor, tree, read);
    const BlasThreads blas(tree.total_work < least_work_for_blas_threads ? 1 : threads);
    while (!jobs.empty()) {
      Job job = std::move(jobs.back());
      jobs.pop_back();
      if (tree.work[job.supernode] > largest_share(tree, threads)) {
        inverter.run(std::move(job), jobs);
      } else {
        subtrees.push_back(std::move(job));
      }
    }
  }
  std::ranges::stable_sort(subtrees, std::greater<>(),
                           [&](const Job& job) { return tree.work[job.supernode]; });
  const BlasThreads blas(1);
  parallel_for(count_of(subtrees), threads, [&](int item, int /*worker*/) {
    Inverter(factor, tree, read).run_subtree(std::move(subtrees[item]));
  });
}

}  // namespace

void inverse_diagonal(const SupernodalFactor& factor, int threads, std::span<double> diagonal) {
  for_each_front(factor, threads, [&](const Supernode& supernode, Front inverse) {
    for (int j = 0; j < supernode.panel.columns; ++j) {
      diagonal[factor.order[supernode.first_column + j]] = inverse.at(j, j);
    }
  });
}

void inverse_on_pattern(const SupernodalFactor& factor, Pattern pattern, int threads,
                        std::span<double> values) {
  const std::vector<int> rank =
      inverse_permutation(std::vector<int>(factor.order.begin(), factor.order.end()));
  const auto rows = pattern.rows.begin();
  // The earlier of an entry's two variables writes both of its copies.
  for_each_front(factor, threads, [&](const Supernode& supernode, Front inverse) {
    for (int j = 0; j < supernode.panel.columns; ++j) {
      const auto column = static_cast<int>(factor.order[supernode.first_column + j]);
      for (int entry = pattern.starts[column]; entry < pattern.starts[column + 1]; ++entry) {
        const int row = rows[entry];
        if (rank[row] < rank[column]) continue;
        const auto i = std::ranges::lower_bound(supernode.rows, rank[row]) - supernode.rows.begin();
        const auto mirror =
            std::lower_bound(rows + pattern.starts[row], rows + pattern.starts[row + 1], column);
        values[entry] = values[mirror - rows] = inverse.column(j)[i];
      }
    }
  });
}

double selected_inverse_bytes(const SupernodalFactor& factor, int threads) {
  const SupernodeTree tree(factor);
  const double share = largest_share(tree, threads);
  std::vector<double> peak(factor.size());  // Of a subtree run by one thread.
  std::vector<double> subtree_peaks;
  double kept = 0;     // Fronts near the root that wait for their subtrees.
  double largest = 0;  // One front near the root with its scratch space.
  const auto doubles = [&](int index) {
    return static_cast<double>(Front::storage(factor[index].panel.stride));
  };
  for (int index = 0; index < factor.size(); ++index) {
    const auto children = tree.children[index];
    peak[index] = 1.25 * doubles(index);
    bool has_subtree = false;
    for (const int child : children) {
      const double with_parent = child == children.back() ? doubles(child) : peak[child];
      peak[index] = std::max({peak[index], peak[child], doubles(index) + with_parent});
      if (tree.work[index] > share && tree.work[child] <= share) {
        subtree_peaks.push_back(peak[child]);
        has_subtree = true;
      }
    }
    if (has_subtree) kept += doubles(index);
    if (tree.work[index] > share) largest = std::max(largest, peak[index]);
  }
  for (const int root : tree.roots) {
    if (tree.work[root] <= share) subtree_peaks.push_back(peak[root]);
  }
  std::ranges::sort(subtree_peaks, std::greater<>());
  subtree_peaks.resize(threads);
  return 8 * (kept + std::max(largest, std::reduce(subtree_peaks.begin(), subtree_peaks.end())));
}

}  // namespace dualfield::linalg
