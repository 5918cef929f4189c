#include "linalg/multifrontal/sparse_analysis.hpp"

#include "graph/breadth_first.hpp"
#include "graph/dense_rows.hpp"
#include "graph/lattice/lattice_guess.hpp"
#include "graph/ordering/graph_dissection.hpp"
#include "graph/ordering/lattice_dissection.hpp"
#include "graph/ordering/ordering.hpp"
#include "linalg/sparse_products.hpp"

namespace dualfield::linalg {
namespace {

// A factorization and an inversion.
constexpr double eliminations_per_analysis = 4;
constexpr Index most_cached_entries = 500'000;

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

// Minimum degree on each part. It must count the part's edges to the separators around it.
std::vector<int> dissection_order(const graph::Adjacency& graph) {
  graph::Dissection dissection = graph::dissect(graph);
  std::vector<graph::SubsetNumbering> numberings(thread_count(),
                                                 graph::SubsetNumbering(graph.size()));
  parallel_for(count_of(dissection.parts), [&](int index, int worker) {
    std::vector<int>& part = dissection.parts[index];
    std::vector<int> order =
        constrained_minimum_degree(graph::adjacency_with_halo(graph, part, numberings[worker]),
                                   count_of(part))
            .order;
    order.resize(part.size());
    for (int& node : order) node = part[node];
    part = std::move(order);
  });
  std::vector<int> order;
  for (const std::vector<int>& part : dissection.parts)
    order.insert(order.end(), part.begin(), part.end());
  order.insert(order.end(), dissection.separators.begin(), dissection.separators.end());
  return order;
}

// The analysis under nested dissection, if that is worth the search and then takes fewer
// operations.
std::optional<Analysis> dissected_within(const graph::Adjacency& graph, double operations) {
  if (!graph::dissection_may_pay(graph, eliminations_per_analysis * operations))
    return std::nullopt;
  const std::vector<int> order = [&] {
    const SparsePart part(graph);
    return part.completed(dissection_order(part.graph()));
  }();
  Analysis dissected = analyse_supernodes(graph, order);
  return dissected.operations < operations ? std::optional(std::move(dissected)) : std::nullopt;
}

// Minimum degree itself sets dense rows aside.
Analysis analyse_graph(const graph::Adjacency& graph) {
  const MinimumDegree by_degree = approximate_minimum_degree(graph);
  std::optional<Analysis> dissected = dissected_within(graph, by_degree.operations);
  return dissected ? std::move(*dissected) : analyse_supernodes(graph, by_degree.order);
}

// Every step is several times as quick if neighbours lie near each other in memory.
Analysis analyse_renumbered(graph::Adjacency graph) {
  const std::vector<int> nodes = [&] {
    const SparsePart part(graph);
    return part.completed(graph::breadth_first_order(part.graph()));
  }();
  graph = graph::renumbered(graph, nodes);
  Analysis analysis = analyse_graph(graph);
  analysis.tree.cliques.rename(nodes);
  return analysis;
}

}  // namespace

Analysis analyse_pattern(const SparseMatrix& pattern, const std::optional<Lattice>& lattice) {
  const Stage stage("ordering");
  graph::Adjacency adjacency = adjacency_of(pattern);
  const auto geometric = geometric_order(adjacency, lattice);
  if (!geometric) {
    return pattern.nonZeros() > most_cached_entries ? analyse_renumbered(std::move(adjacency))
                                                    : analyse_graph(adjacency);
  }
  Analysis analysis = analyse_supernodes(adjacency, geometric->order);
  if (!geometric->may_be_thick) return analysis;
  std::optional<Analysis> dissected = dissected_within(adjacency, analysis.operations);
  return std::move(dissected ? *dissected : analysis);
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
