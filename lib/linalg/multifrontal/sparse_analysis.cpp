#include "linalg/multifrontal/sparse_analysis.hpp"

#include "graph/dense_rows.hpp"
#include "graph/lattice/lattice_guess.hpp"
#include "graph/ordering/lattice_dissection.hpp"
#include "graph/ordering/metis.hpp"
#include "graph/ordering/ordering.hpp"
#include "linalg/sparse_products.hpp"

namespace dualfield::linalg {
namespace {

// A graph without its dense rows.
class SparsePart {
 public:
  explicit SparsePart(const graph::Adjacency& whole)
      : whole_(&whole),
        dense_(graph::dense_rows(whole.size(), [&](int node) { return std::ssize(whole[node]); })) {
    if (dense_.empty()) return;
    std::ranges::set_difference(first_indices(whole.size()), dense_, std::back_inserter(nodes_));
    graph::SubsetNumbering numbering(whole.size());
    rest_ = graph::induced_adjacency(whole, nodes_, numbering);
  }

  [[nodiscard]] const graph::Adjacency& graph() const { return dense_.empty() ? *whole_ : rest_; }

  // An order of the whole, from one of this part.
  [[nodiscard]] std::vector<int> completed(std::vector<int> order) const {
    if (dense_.empty()) return order;
    for (int& node : order) node = nodes_[node];
    order.insert(order.end(), dense_.begin(), dense_.end());
    return order;
  }

 private:
  const graph::Adjacency* whole_;
  std::vector<int> dense_;
  std::vector<int> nodes_;
  graph::Adjacency rest_;
};

struct GeometricOrder {
  std::vector<int> order;
  // Cuts are as thick as the longest edges. Where few are that long, as on a mesh whose points are
  // numbered like a lattice, a search can find thinner ones.
  bool may_be_thick = false;
};

std::optional<GeometricOrder> geometric_order(const graph::Adjacency& adjacency,
                                              const std::optional<Lattice>& lattice) {
  if (lattice) {
    auto order = graph::lattice_dissection_order(graph::Grid(*lattice), adjacency);
    return order ? std::optional(GeometricOrder{std::move(*order)}) : std::nullopt;
  }
  const SparsePart part(adjacency);
  const std::optional<Lattice> guessed = graph::guess_lattice(part.graph());
  if (!guessed) return std::nullopt;
  const graph::Grid grid(*guessed);
  const std::size_t full = 2 * grid.stencil(part.graph()).value().size() * grid.node_count();
  return GeometricOrder{part.completed(graph::lattice_dissection_order(grid, part.graph()).value()),
                        2 * part.graph().items().size() < full};
}

}  // namespace

Analysis analyse_pattern(const SparseMatrix& pattern, const std::optional<Lattice>& lattice) {
  const Stage stage("ordering");
  const graph::Adjacency adjacency = adjacency_of(pattern);
  const auto geometric = geometric_order(adjacency, lattice);
  // Without an order this is approximate minimum degree, which itself sets dense rows aside.
  Analysis first = analyse_supernodes(adjacency, geometric ? geometric->order : std::vector<int>());
  if ((geometric && !geometric->may_be_thick) ||
      !graph::dissection_may_pay(adjacency, first.operations))
    return first;
  const std::vector<int> order = [&] {
    const SparsePart part(adjacency);
    return part.completed(graph::nested_dissection_order(part.graph()));
  }();
  Analysis dissected = analyse_supernodes(adjacency, order);
  return std::move(dissected.operations < first.operations ? dissected : first);
}

// Fitted to measured peaks.
double analysis_bytes(const SparseMatrix& pattern, const std::optional<Lattice>& lattice) {
  return (lattice ? 20 : 28) * static_cast<double>(pattern.nonZeros()) +
         120 * static_cast<double>(pattern.cols());
}

std::vector<int> elimination_order(const graph::AssemblyTree& tree) {
  std::vector<int> order;
  for (int clique = 0; clique < tree.size(); ++clique)
    std::ranges::copy(tree.own(clique), std::back_inserter(order));
  return order;
}

SignedTree with_negative_pivots(graph::AssemblyTree tree, int variable_count, int first, int last) {
  if (first == last) return {std::move(tree), variable_count, {}};
  const auto kind = [&](int variable) {
    return (variable >= first ? 1 : 0) + (variable >= last ? 1 : 0);
  };
  std::vector<int> order = elimination_order(tree);
  auto next = order.begin();
  for (const int own : tree.own_count) {
    std::ranges::stable_sort(next, next + own, {}, kind);
    next += own;
  }
  const std::vector<int> rank = inverse_permutation(order);
  // Each clique becomes a chain with a link for each kind that it eliminates.
  SignedTree split{{}, variable_count, {}};
  std::vector<int> first_link;
  std::vector<int> members;
  for (int clique = 0; clique < tree.size(); ++clique) {
    checkpoint(clique);
    first_link.push_back(split.size());
    members.assign(tree.cliques[clique].begin(), tree.cliques[clique].end());
    std::ranges::sort(members, {}, [&](int variable) { return rank[variable]; });
    int start = 0;
    do {
      int end = start;
      while (end < tree.own_count[clique] && kind(members[end]) == kind(members[start])) ++end;
      split.cliques.push_back(std::span(members).subspan(start));
      split.own_count.push_back(end - start);
      split.negative.push_back(end > start && kind(members[start]) == 1);
      split.parent.push_back(split.size());
      start = end;
    } while (start < tree.own_count[clique]);
  }
  first_link.push_back(split.size());
  for (int clique = 0; clique < tree.size(); ++clique) {
    split.parent[first_link[clique + 1] - 1] =
        tree.parent[clique] < 0 ? -1 : first_link[tree.parent[clique]];
  }
  split.link(variable_count);
  return split;
}

}  // namespace dualfield::linalg
