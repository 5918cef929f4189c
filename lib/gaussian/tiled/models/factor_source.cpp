#include "gaussian/tiled/models/factor_source.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "gaussian/model/pairwise_split.hpp"
#include "gaussian/tiled/models/plate_split.hpp"

namespace dualfield::tiled {
namespace {

using gaussian::FactorRows;

FactorSource edges_of(const SparseMatrix& information, const Vector& weights, const Share& share) {
  return {[&information, weights, share](int node, FactorRows& rows) {
            gaussian::add_edge_factors(information, weights, node, rows, share);
          },
          weights};
}

// The given rows, apart from those that a plate's split replaces.
FactorSource rows_of(const std::shared_ptr<const FactorRows>& all, std::optional<PlateSplit> plate,
                     const Share& share) {
  const FactorRows& given = *all;
  std::vector<int> lowest(given.graph.edges.size());
  for (int edge = 0; edge < count_of(lowest); ++edge) {
    const bool unused = given.graph.edges[edge].empty() || (plate && plate->replaces(edge));
    lowest[edge] = unused ? -1 : std::ranges::min(given.graph.edges[edge], {}, [&](int node) {
      return share.name(node);
    });
  }
  return {
      [all, plate = std::move(plate),
       edges_at = IndexLists::grouped(lowest, given.graph.node_count)](int node, FactorRows& rows) {
        for (const int edge : edges_at[node]) rows.add(all->graph.edges[edge], all->row(edge));
        if (plate) plate->rows_from(node, rows);
      },
      {}};
}

}  // namespace

FactorSource factor_source(const gaussian::ModelData& model,
                           const std::optional<Lattice>& lattice) {
  const SparseMatrix& information = *model.information;
  const Share& share = model.share;
  const bool dominant = share.all(gaussian::is_weakly_dominant(information));
  if (model.factors) {
    const FactorRows& given = *model.factors->rows;
    const bool pairwise =
        share.all(given.values.size() == 2 * std::size_t{1} * given.graph.edges.size());
    if (!dominant || !pairwise) {
      return rows_of(model.factors->rows,
                     lattice ? PlateSplit::find(given, *lattice, share) : std::nullopt, share);
    }
  }
  if (dominant) return edges_of(information, {}, share);
  if (const auto weights = gaussian::dominance_weights(information, share)) {
    return edges_of(information, *weights, share);
  }
  throw NoValidSplit(
      "the tiled method cannot split J: it is not walk-summable, so it is no sum of semidefinite "
      "terms on its edges. Give the model as factors (--factors), or use the exact method "
      "(--method exact)");
}

bool may_start_cut_factor(const Layout& layout, int node) {
  const std::vector<int>& tile_of = layout.tiling.tile_of;
  bool near_cut = false;
  for (SparseMatrix::InnerIterator entry(layout.window.matrix(), node); entry; ++entry)
    near_cut |= entry.index() > node && tile_of[entry.index()] != tile_of[node];
  return near_cut;
}

FactorSource cut_factors_in(const Layout& layout, const FactorSource& source, const Share& home,
                            int home_count) {
  const gaussian::Window& window = layout.window;
  std::vector<char> asked(window.own_count());
  for (int node = 0; node < window.own_count(); ++node)
    asked[node] = static_cast<char>(may_start_cut_factor(layout, node));
  std::vector<char> asked_at_home(home_count);
  window.route().send_back(asked.data(), asked_at_home.data());

  const auto here = std::make_shared<FactorRows>();
  here->graph.node_count = static_cast<int>(window.matrix().rows());
  window.route().fetch_lists<gaussian::FactorTerm>(
      [&](int node, std::vector<gaussian::FactorTerm>& terms) {
        if (asked_at_home[node] == 0) return;
        FactorRows rows;
        source.rows_from(node, rows);
        for (int edge = 0; edge < rows.graph.edges.size(); ++edge)
          rows.append_terms(
              edge, [&](int of) { return home.name(of); }, terms);
      },
      [&](int /*node*/, std::span<const gaussian::FactorTerm> terms) {
        here->add_terms(terms, [&](int name) { return window.share().find(name); });
      });
  return rows_of(here, std::nullopt, window.share());
}

}  // namespace dualfield::tiled
