#include "gaussian/model/window.hpp"

#include "support/compressed.hpp"
#include "support/parallel.hpp"

namespace dualfield::gaussian {

Window::Window(const SparseMatrix& matrix, const Share& home)
    : share_(home), matrix_(std::shared_ptr<void>(), &matrix) {}

Window::Window(const SparseMatrix& matrix, const Share& home, std::span<const int> destinations,
               std::vector<Address> ghosts) {
  const Stage stage("moving tiles to their ranks");
  Mail<int> names(home.rank_count());
  Mail<Address> neighbours(home.rank_count());
  for (int node = 0; node < matrix.cols(); ++node) {
    const int rank = destinations[node];
    names[rank].push_back(home.name(node));
    for_each_in_column(matrix, node, [&](int other, double /*entry*/) {
      if (destinations[other] != rank)
        neighbours[rank].push_back({home.name(other), destinations[other]});
    });
  }
  for (const std::vector<Address>& list : home.deliver(std::move(neighbours)))
    ghosts.insert(ghosts.end(), list.begin(), list.end());
  names = home.deliver(std::move(names));
  std::vector<int> own;
  for (const std::vector<int>& list : names) {
    const auto middle = own.insert(own.end(), list.begin(), list.end());
    if (middle != own.begin() && middle != own.end() && *middle < middle[-1])
      std::inplace_merge(own.begin(), middle, own.end());
  }
  const int count = count_of(own);
  share_ = Share(home, std::move(own), std::move(ghosts));

  IndexLists received;
  for (std::vector<int>& list : names) {
    for (int& item : list) item = share_.find(item);
    received.push_back(list);
  }
  route_.emplace(home, IndexLists::grouped(destinations.first(matrix.cols()), home.rank_count()),
                 std::move(received));
  fetch_columns(matrix, home, count);
}

void Window::fetch_columns(const SparseMatrix& at_home, const Share& home, int own_count) {
  const auto here = std::make_shared<SparseMatrix>(own_count + share_.ghost_count(), own_count);
  const int* const from = at_home.outerIndexPtr();
  int* const to = here->outerIndexPtr();
  std::vector<int> lengths(at_home.cols());
  for (int node = 0; node < count_of(lengths); ++node) lengths[node] = from[node + 1] - from[node];
  route_->fetch(lengths.data(), to + 1);
  check_entry_count(std::accumulate(to, to + own_count + 1, Index{0}));
  std::partial_sum(to, to + own_count + 1, to);
  here->resizeNonZeros(to[own_count]);
  route_->fetch_lists<int>(
      [&](int node, std::vector<int>& list) {
        for (int at = from[node]; at < from[node + 1]; ++at)
          list.push_back(home.name(at_home.innerIndexPtr()[at]));
      },
      [&](int node, std::span<const int> rows) {
        std::ranges::copy(rows, here->innerIndexPtr() + to[node]);
      });
  route_->fetch_lists<double>(
      [&](int node, std::vector<double>& list) {
        list.insert(list.end(), at_home.valuePtr() + from[node],
                    at_home.valuePtr() + from[node + 1]);
      },
      [&](int node, std::span<const double> entries) {
        std::ranges::copy(entries, here->valuePtr() + to[node]);
      });
  parallel_ranges(to[own_count], [&](Index first, Index last) {
    for (int& row : std::span(here->innerIndexPtr() + first, last - first)) row = share_.find(row);
  });
  sort_columns(*here);
  matrix_ = here;
}

double Window::bytes() const {
  return moves() ? 12 * static_cast<double>(matrix_->nonZeros() + 2 * matrix_->rows()) : 0;
}

std::shared_ptr<const Vector> Window::weights(const Vector& at_home) const {
  if (!moves() || !share_.has(at_home)) return {std::shared_ptr<void>(), &at_home};
  return std::make_shared<Vector>(share_.with_ghosts(fetched(at_home)));
}

std::vector<char> find_hubs(const SparseMatrix& matrix, const Share& share) {
  const Index hub_degree = 100 + 10 * share.sum(matrix.nonZeros()) / share.sum(matrix.cols());
  std::vector<char> hubs(matrix.cols());
  parallel_ranges(matrix.cols(), [&](Index first, Index last) {
    for (Index node = first; node < last; ++node)
      hubs[node] = static_cast<char>(matrix.col(node).nonZeros() > hub_degree);
  });
  return share.with_ghosts(std::move(hubs));
}

void sort_columns(SparseMatrix& matrix) {
  parallel_ranges(matrix.cols(), [&](Index first, Index last) {
    std::vector<std::pair<int, double>> entries;
    for (Index column = first; column < last; ++column) {
      int at = matrix.outerIndexPtr()[column];
      if (std::is_sorted(matrix.innerIndexPtr() + at,
                         matrix.innerIndexPtr() + matrix.outerIndexPtr()[column + 1]))
        continue;
      entries.clear();
      for_each_in_column(matrix, column,
                         [&](int row, double entry) { entries.emplace_back(row, entry); });
      std::ranges::sort(entries);
      for (const auto& [row, entry] : entries) {
        matrix.innerIndexPtr()[at] = row;
        matrix.valuePtr()[at++] = entry;
      }
    }
  });
}

SparseMatrix renumbered(const SparseMatrix& symmetric, std::span<const int> order) {
  const std::vector<int> place = inverse_permutation(order);
  SparseMatrix result(symmetric.rows(), symmetric.cols());
  int* const starts = result.outerIndexPtr();
  for (int node = 0; node < count_of(order); ++node)
    starts[node + 1] = starts[node] + static_cast<int>(symmetric.col(order[node]).nonZeros());
  result.resizeNonZeros(symmetric.nonZeros());
  parallel_ranges(result.cols(), [&](Index first, Index last) {
    for (Index node = first, at = starts[first]; node < last; ++node) {
      for_each_in_column(symmetric, order[node], [&](int row, double entry) {
        result.innerIndexPtr()[at] = place[row];
        result.valuePtr()[at++] = entry;
      });
    }
  });
  sort_columns(result);
  return result;
}

}  // namespace dualfield::gaussian
