#include "linalg/multifrontal/block_cholesky.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <memory>

#include "linalg/batched/lane_plan.hpp"
#include "linalg/dense/blas_threads.hpp"
#include "linalg/dense/front_inverse.hpp"
#include "linalg/dense/schur_complement.hpp"
#include "support/parallel.hpp"

namespace dualfield::linalg {
namespace {

// The inner node at which each variable's blocks have all met.
std::vector<int> meeting_nodes(const IndexLists& blocks, int variable_count,
                               std::span<const int> parents) {
  std::vector<int> meeting(variable_count, -1);
  for (int block = 0; block < blocks.size(); ++block) {
    for (const int variable : blocks[block]) {
      int other = parents[block];
      int& node = meeting[variable];
      while (node >= 0 && node != other) {
        int& lower = node < other ? node : other;
        lower = parents[lower];
      }
      node = other;
    }
  }
  for (int& node : meeting) node -= blocks.size();
  return meeting;
}

std::vector<int> inner_numbers(std::span<const int> nodes, int block_count) {
  std::vector<int> inner(nodes.begin(), nodes.end());
  for (int& node : inner) node = std::max(node - block_count, -1);
  return inner;
}

// Calls visit(i, j, place) for the entries of a lower triangle that is packed by rows.
template <class Visit>
void for_each_packed(std::span<const int> positions, double* values, Visit visit) {
  for (int i = 0; i < count_of(positions); ++i) {
    for (int j = 0; j <= i; ++j) visit(positions[i], positions[j], *values++);
  }
}

}  // namespace

BlockCholesky::BlockCholesky(IndexLists blocks, int variable_count, std::span<const int> parents)
    : blocks_(std::move(blocks)),
      parent_(inner_numbers(parents.subspan(blocks_.size()), blocks_.size())) {
  const int count = count_of(parent_);
  const std::vector<int> holder = inner_numbers(parents.first(blocks_.size()), blocks_.size());
  blocks_at_ = IndexLists::grouped(holder, count);
  children_ = IndexLists::grouped(parent_, count);
  const IndexLists own =
      IndexLists::grouped(meeting_nodes(blocks_, variable_count, parents), count);
  std::vector<int> rank(variable_count);
  for (int step = 0; step < count_of(own.items()); ++step) rank[own.items()[step]] = step;

  std::vector<std::vector<int>> block_positions(blocks_.size());
  std::vector<std::vector<int>> positions_in_parent(count);
  std::vector<int> position(variable_count);
  std::vector<int> members;
  for (int node = 0; node < count; ++node) {
    const auto for_each_source = [&](auto visit) {
      for (const int block : blocks_at_[node]) visit(blocks_[block], block_positions[block]);
      for (const int child : children_[node]) {
        visit(variables_[child].subspan(own_count_[child]), positions_in_parent[child]);
      }
    };
    members.clear();
    for_each_source([&](std::span<const int> source, auto& /*positions*/) {
      for (const int variable : source) members.push_back(rank[variable]);
    });
    sort_unique(members);
    for (int i = 0; i < count_of(members); ++i) position[members[i] = own.items()[members[i]]] = i;
    for_each_source([&](std::span<const int> source, std::vector<int>& positions) {
      positions.reserve(source.size());
      for (const int variable : source) positions.push_back(position[variable]);
    });
    variables_.push_back(members);
    own_count_.push_back(count_of(own[node]));
    panel_starts_.push_back(panel_starts_.back() + members.size() * own[node].size());
    multiplications_ += elimination_multiplications(size_of(node), own_count_[node]);
  }
  for (const auto& positions : positions_in_parent) positions_in_parent_.push_back(positions);
  for (const auto& positions : block_positions) {
    block_positions_.push_back(positions);
    value_starts_.push_back(value_starts_.back() + triangle(count_of(positions)));
  }
}

// A thread holds the fronts along one path from the root, and a sibling of each.
double BlockCholesky::bytes(int threads) const {
  std::vector<double> path(parent_.size(), 0);
  for (int node = 0; node < count_of(parent_); ++node) {
    path[node] += 2 * static_cast<double>(Front::storage(size_of(node)));
    if (parent_[node] >= 0) path[parent_[node]] = std::max(path[parent_[node]], path[node]);
  }
  return 8 * (static_cast<double>(value_starts_.back() + panel_starts_.back()) +
              std::sqrt(threads) * path.back());
}

void BlockCholesky::allocate() {
  values_ = Buffer(value_starts_.back());
  panels_ = Buffer(panel_starts_.back());
}

Panel BlockCholesky::panel(int node) const {
  return {panels_.data() + panel_starts_[node], own_count_[node], size_of(node)};
}

void BlockCholesky::add_child(int child, Front child_front, Front front) const {
  const auto positions = positions_in_parent_[child];
  for (int j = 0; j < count_of(positions); ++j) {
    const double* const from = child_front.column(own_count_[child] + j) + own_count_[child];
    double* const to = front.column(positions[j]);
    for (int i = j; i < count_of(positions); ++i) to[positions[i]] += from[i];
  }
}

std::optional<int> BlockCholesky::factor(int threads) {
  const int count = count_of(parent_);
  std::vector<Buffer> fronts(count);
  std::vector<int> failed(count, -1);
  const BlasThreads blas(1);
  parallel_in_order(children_.transposed(count), threads, [&](int node, int /*worker*/) {
    for (const int child : children_[node]) failed[node] = std::max(failed[node], failed[child]);
    if (failed[node] >= 0) return;
    const Front front{fronts[node].at_least(Front::storage(size_of(node))), size_of(node)};
    front.clear();
    for (const int block : blocks_at_[node]) {
      for_each_packed(block_positions_[block], values(block),
                      [&](int i, int j, double value) { front.at(i, j) += value; });
    }
    for (const int child : children_[node]) {
      add_child(child, {fronts[child].data(), size_of(child)}, front);
      fronts[child] = {};
    }
    int pivots = eliminate(front, own_count_[node], SchurKernel::fastest);
    for (int j = 0; j < pivots; ++j) {
      if (!std::isfinite(front.at(j, j))) pivots = j;
      std::copy_n(front.column(j), front.size,
                  panels_.data() + panel_starts_[node] + static_cast<std::size_t>(j) * front.size);
    }
    if (pivots < own_count_[node]) failed[node] = variables_[node][pivots];
  });
  if (failed.back() >= 0) return failed.back();
  return std::nullopt;
}

void BlockCholesky::invert(int threads) {
  const int last = count_of(parent_) - 1;
  IndexLists successors;  // Nodes are numbered backwards here, so that parents come first.
  for (int node = last; node >= 0; --node) {
    std::vector<int> children(children_[node].begin(), children_[node].end());
    for (int& child : children) child = last - child;
    successors.push_back(children);
  }
  std::vector<std::shared_ptr<const Buffer>> inherited(parent_.size());
  std::vector<Buffer> scratch(threads);
  const BlasThreads blas(1);
  parallel_in_order(successors, threads, [&](int item, int worker) {
    const int node = last - item;
    const auto storage = std::make_shared<const Buffer>(Front::storage(size_of(node)));
    const Front inverse{storage->data(), size_of(node)};
    if (const auto above = std::move(inherited[node])) {
      const auto positions = positions_in_parent_[node];
      inherit_inverse({above->data(), size_of(parent_[node])}, positions.data(),
                      count_of(positions), inverse);
    }
    if (own_count_[node] > 0) extend_inverse(panel(node), inverse, scratch[worker]);
    for (const int block : blocks_at_[node]) {
      for_each_packed(block_positions_[block], values(block),
                      [&](int i, int j, double& value) { value = inverse.at(i, j); });
    }
    for (const int child : children_[node]) inherited[child] = storage;
  });
}

// Subtrees are runs of nodes, because the nodes are in postorder.
std::vector<std::pair<int, int>> BlockCholesky::small_subtrees() const {
  const std::size_t most = std::max<std::size_t>(panel_starts_.back() / 12, 100'000);
  std::vector<int> first = first_indices(count_of(parent_));
  for (int node = 0; node + 1 < count_of(parent_); ++node) {
    first[parent_[node]] = std::min(first[parent_[node]], first[node]);
  }
  const auto is_small = [&](int node) {
    return node >= 0 && panel_starts_[node + 1] - panel_starts_[first[node]] <= most;
  };
  std::vector<std::pair<int, int>> subtrees;
  for (int node = 0; node < count_of(parent_); ++node) {
    if (is_small(node) && !is_small(parent_[node])) subtrees.emplace_back(first[node], node + 1);
  }
  return subtrees;
}

// Each node has its own copy of its variables, so that subtrees write to nothing that they share.
void BlockCholesky::solve(std::span<double> x, int threads) const {
  std::vector<double> copies(variables_.items().size(), 0);
  const auto below = [](auto* column, const Panel& factor, int j) {
    return Eigen::VectorXd::Map(column + j + 1, factor.stride - j - 1);
  };
  const auto forward = [&](int node) {
    double* const local = copies.data() + variables_.start(node);
    const Panel factor = panel(node);
    for (const int child : children_[node]) {
      const double* passed = copies.data() + variables_.start(child) + own_count_[child];
      for (const int position : positions_in_parent_[child]) local[position] += *passed++;
    }
    for (int j = 0; j < factor.columns; ++j) {
      local[j] = (local[j] + x[variables_[node][j]]) / factor.column(j)[j];
      below(local, factor, j) -= local[j] * below(factor.column(j), factor, j);
    }
  };
  const auto backward = [&](int node) {
    double* const local = copies.data() + variables_.start(node);
    const Panel factor = panel(node);
    for (int i = factor.columns; i < factor.stride; ++i) local[i] = x[variables_[node][i]];
    for (int j = factor.columns - 1; j >= 0; --j) {
      local[j] -= below(factor.column(j), factor, j).dot(below(local, factor, j));
      x[variables_[node][j]] = local[j] /= factor.column(j)[j];
    }
  };
  const std::vector<std::pair<int, int>> subtrees = small_subtrees();
  std::vector<int> top = first_indices(count_of(parent_));
  for (const auto& [first, last] : subtrees) std::fill(top.begin() + first, top.begin() + last, -1);
  std::erase(top, -1);
  parallel_for(count_of(subtrees), threads, [&](int index, int /*worker*/) {
    for (int node = subtrees[index].first; node < subtrees[index].second; ++node) forward(node);
  });
  std::for_each(top.begin(), top.end(), forward);
  std::for_each(top.rbegin(), top.rend(), backward);
  parallel_for(count_of(subtrees), threads, [&](int index, int /*worker*/) {
    for (int node = subtrees[index].second - 1; node >= subtrees[index].first; --node)
      backward(node);
  });
}

}  // namespace dualfield::linalg
