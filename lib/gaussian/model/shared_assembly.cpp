#include "gaussian/model/shared_assembly.hpp"

#include "gaussian/model/input_checks.hpp"
#include "graph/dense_rows.hpp"
#include "support/compressed.hpp"
#include "support/random.hpp"

namespace dualfield::gaussian {
namespace {

// The nodes that are named more often than a rank has nodes to spare, as fixed effects are. A
// sample of the mentions tells.
class SpreadNodes {
 public:
  SpreadNodes(const Ranks& ranks, const Blocks& blocks, Index mentions,
              const std::function<int(Index)>& name_at) {
    constexpr int mentions_per_draw = 64;
    if (!ranks.are_several()) return;
    std::vector<int> drawn;
    auto random = probe_draws();
    for (Index at = 0; at + mentions_per_draw <= mentions; at += mentions_per_draw)
      drawn.push_back(name_at(at + random.below(mentions_per_draw)));
    std::ranges::sort(drawn);
    Mail<std::array<int, 2>> counts(ranks.rank_count());
    for (const int name : drawn) {
      auto& list = counts[blocks.owner(name)];
      if (list.empty() || list.back()[0] != name) list.push_back({name, 0});
      ++list.back()[1];
    }
    std::vector<double> totals(blocks.count(), 0);
    for (const auto& list : ranks.deliver(std::move(counts))) {
      for (const auto& [name, count] : list)
        totals[name - blocks.first()] += mentions_per_draw * count;
    }
    const double nodes = blocks.total();
    const double least = std::max({nodes / (2.0 * ranks.rank_count()), 40 * std::sqrt(nodes),
                                   40 * static_cast<double>(ranks.sum(mentions)) / nodes, 2000.0});
    for (int node = 0; node < blocks.count(); ++node) {
      if (totals[node] > least) names.push_back(blocks.first() + node);
    }
    names = ranks.gathered(names);
    if (count_of(names) > graph::most_dense_rows) names.clear();
  }

  // Its place among them, or -1.
  [[nodiscard]] int place(int name) const {
    const auto at = std::ranges::lower_bound(names, name);
    return at != names.end() && *at == name ? static_cast<int>(at - names.begin()) : -1;
  }

  std::vector<int> names;
};

// The rank that keeps an entry in its column, or -1 if none does.
using Holder = std::function<int(int column, int row)>;

// Each goes to the holders of its own place and of its mirror image's.
Mail<Eigen::Triplet<double>> deliver_entries(const Ranks& ranks, NamedEntries entries,
                                             const Holder& holder) {
  Mail<Eigen::Triplet<double>> mail(ranks.rank_count());
  for (const auto& entry : std::exchange(entries, NamedEntries())) {
    const int of_column = holder(entry.col(), entry.row());
    const int of_row = holder(entry.row(), entry.col());
    if (of_column >= 0) mail[of_column].push_back(entry);
    if (of_row >= 0 && of_row != of_column) mail[of_row].push_back(entry);
  }
  return ranks.deliver(std::move(mail));
}

// Those that this rank keeps, numbered as in its share.
NamedEntries in_own_columns(const Mail<Eigen::Triplet<double>>& mail, bool transposes,
                            const Holder& holder, const Share& share) {
  NamedEntries own;
  for (const NamedEntries& list : mail) {
    checkpoint();
    for (const auto& entry : list) {
      const int row = transposes ? entry.col() : entry.row();
      const int column = transposes ? entry.row() : entry.col();
      if (holder(column, row) == share.rank())
        own.emplace_back(share.find(row), share.find(column), entry.value());
    }
  }
  return own;
}

// The entries of B'B among the spread nodes.
Matrix products_among(const SpreadNodes& spread, const FactorRows& rows, const Ranks& ranks) {
  const int count = count_of(spread.names);
  std::vector<Extended> sums(std::size_t{1} * count * count, 0);
  std::vector<std::pair<int, double>> terms;
  for (int edge = 0; count > 0 && edge < rows.graph.edges.size(); ++edge) {
    terms.clear();
    for (const double* value = rows.row(edge).data(); const int name : rows.graph.edges[edge]) {
      if (spread.place(name) >= 0) terms.emplace_back(spread.place(name), *value);
      ++value;
    }
    for (const auto& [i, a] : terms) {
      for (const auto& [j, b] : terms) sums[i * count + j] = sums[i * count + j] + a * b;
    }
  }
  Matrix products(count, count);
  std::ranges::transform(sums, products.data(), &Extended::high);
  // Ranks may add two equal entries in different orders.
  products = ranks.summed(std::move(products));
  return products.selfadjointView<Eigen::Lower>();
}

// The rows that touch this rank's nodes, with those of one entry as a diagonal.
Split own_split(const Mail<FactorTerm>& terms, const Share& share, int own_count, double nugget) {
  FactorRows rows{{own_count + share.ghost_count(), {}}, {}};
  Vector diagonal = Vector::Constant(own_count, nugget);
  for (std::span<const FactorTerm> rest : terms) {
    for (std::size_t length = 0; !rest.empty(); rest = rest.subspan(length)) {
      checkpoint(std::ssize(rest));
      length = rest[0].terms_left + 1;
      if (length == 1) diagonal[share.find(rest[0].name)] += rest[0].value * rest[0].value;
      if (length > 1)
        rows.add_terms(rest.first(length), [&](int name) { return share.find(name); });
    }
  }
  return Split::of(std::move(rows), std::move(diagonal));
}

}  // namespace

OwnColumns::OwnColumns(const Ranks& ranks, const Blocks& blocks, NamedEntries entries,
                       bool may_spread) {
  const SpreadNodes spread(ranks, blocks, may_spread ? 2 * std::ssize(entries) : 0, [&](Index at) {
    return at % 2 == 0 ? entries[at / 2].row() : entries[at / 2].col();
  });
  const Holder holder = [&](int column, int row) {
    return spread.place(column) < 0 || spread.place(row) >= 0 ? blocks.owner(column) : -1;
  };
  const Mail<Eigen::Triplet<double>> mail =
      deliver_entries(ranks, std::exchange(entries, NamedEntries()), holder);
  std::vector<int> needed;
  Index count = 0;
  for (const NamedEntries& list : mail) {
    count += std::ssize(list);
    for (const auto& entry : list) {
      if (blocks.owner(entry.row()) != blocks.owner(entry.col()))
        needed.insert(needed.end(), {entry.row(), entry.col()});
    }
  }
  check_entry_count(2 * count);
  share = Share(ranks, blocks, needed);
  spread_nodes = spread.names;
  for (SparseMatrix* half : {&matrix, &transposed}) {
    const NamedEntries own = in_own_columns(mail, half == &transposed, holder, share);
    half->resize(blocks.count() + share.ghost_count(), blocks.count());
    half->setFromTriplets(own.begin(), own.end());
  }
}

GaussianModel shared_model(const OwnColumns& information) {
  const auto& [share, spread_nodes, matrix, transposed] = information;
  return ModelData{.information = to_shared(checked_information(matrix, transposed, share)),
                   .potential = Vector::Zero(matrix.cols()),
                   .factors = {},
                   .lattice = {},
                   .share = share,
                   .spread_nodes = spread_nodes}
      .model();
}

Mail<FactorTerm> deliver_rows(const Ranks& ranks, const FactorRows& rows,
                              const std::function<bool(int)>& is_sent,
                              const std::function<int(int)>& name_of,
                              const std::function<int(int)>& owner_of) {
  Mail<FactorTerm> mail(ranks.rank_count());
  std::vector<int> last_sent(ranks.rank_count(), -1);
  for (int edge = 0; edge < rows.graph.edges.size(); ++edge) {
    checkpoint(edge);
    if (!is_sent(edge)) continue;
    for (const int node : rows.graph.edges[edge]) {
      const int rank = owner_of(node);
      if (rank >= 0 && std::exchange(last_sent[rank], edge) != edge)
        rows.append_terms(edge, name_of, mail[rank]);
    }
  }
  return ranks.deliver(std::move(mail));
}

// Every rank gets its rows in their given order, and so adds the same products as one process.
ModelData shared_model(const Ranks& ranks, const Blocks& blocks, FactorRows rows, double nugget) {
  const std::vector<int>& mentions = rows.graph.edges.items();
  const SpreadNodes spread(ranks, blocks, std::ssize(mentions),
                           [&](Index at) { return mentions[at]; });
  const Matrix among_spread = products_among(spread, rows, ranks);
  Mail<FactorTerm> terms = deliver_rows(
      ranks, std::exchange(rows, {}), [](int /*edge*/) { return true; }, std::identity(),
      [&](int name) { return spread.place(name) < 0 ? blocks.owner(name) : -1; });
  std::vector<int> needed = spread.names;
  for (const std::vector<FactorTerm>& list : terms) {
    for (const FactorTerm& term : list) {
      if (blocks.owner(term.name) != ranks.rank()) needed.push_back(term.name);
    }
  }
  const Share share(ranks, blocks, needed);
  Split split = own_split(std::exchange(terms, {}), share, blocks.count(), nugget);

  const FactorRows& own = *split.rows;
  const IndexLists rows_at = own.graph.edges.transposed(own.graph.node_count);
  auto information =
      to_shared(sum_by_columns(own.graph.node_count, blocks.count(), [&](int column, auto add) {
        add(column, split.diagonal[column]);
        const int place = spread.place(share.name(column));
        if (place < 0)
          own.for_each_product(column, rows_at[column],
                               [&](int row, double a, double b) { add(row, a * b); });
        for (int other = 0; place >= 0 && other < among_spread.rows(); ++other)
          add(share.find(spread.names[other]), among_spread(other, place));
      }));
  check_finite(*information, "J, the sum of the factors,", share);
  return {std::move(information),
          Vector::Zero(blocks.count()),
          std::move(split),
          {},
          {},
          share,
          spread.names};
}

}  // namespace dualfield::gaussian
