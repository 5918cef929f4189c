#include "gaussian/tiled/models/factor_source.hpp"

#include <algorithm>

#include "dualfield/errors.hpp"
#include "gaussian/model/pairwise_split.hpp"
#include "gaussian/tiled/models/plate_split.hpp"

namespace dualfield::tiled {
namespace {

using gaussian::FactorRows;

FactorSource edges_of(const SparseMatrix& information, const Vector& weights) {
  return {[&information, weights](int node, FactorRows& rows) {
            gaussian::add_edge_factors(information, weights, node, rows);
          },
          weights};
}

// The given rows, apart from those that a plate's split replaces.
FactorSource rows_of(const FactorRows& given, std::optional<PlateSplit> plate) {
  std::vector<int> lowest(given.graph.edges.size());
  for (int edge = 0; edge < count_of(lowest); ++edge) {
    const bool unused = given.graph.edges[edge].empty() || (plate && plate->replaces(edge));
    lowest[edge] = unused ? -1 : std::ranges::min(given.graph.edges[edge]);
  }
  return {
      [&given, plate = std::move(plate),
       edges_at = IndexLists::grouped(lowest, given.graph.node_count)](int node, FactorRows& rows) {
        for (const int edge : edges_at[node]) rows.add(given.graph.edges[edge], given.row(edge));
        if (plate) plate->rows_from(node, rows);
      },
      {}};
}

}  // namespace

FactorSource factor_source(const gaussian::ModelData& model,
                           const std::optional<Lattice>& lattice) {
  const SparseMatrix& information = *model.information;
  const bool dominant = gaussian::is_weakly_dominant(information);
  if (model.factors) {
    const FactorRows& given = *model.factors->rows;
    const bool pairwise = given.values.size() == 2 * std::size_t{1} * given.graph.edges.size();
    if (!dominant || !pairwise) {
      return rows_of(given, lattice ? PlateSplit::find(given, *lattice) : std::nullopt);
    }
  }
  if (dominant) return edges_of(information, {});
  if (const auto weights = gaussian::dominance_weights(information)) {
    return edges_of(information, *weights);
  }
  throw NoValidSplit(
      "the tiled method cannot split J: it is not walk-summable, so it is no sum of semidefinite "
      "terms on its edges. Give the model as factors (--factors), or use the exact method "
      "(--method exact)");
}

}  // namespace dualfield::tiled
