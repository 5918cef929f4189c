#include "gaussian/factor/working_precision.hpp"

#include <bit>

#include "graph/connected_parts.hpp"
#include "support/compressed.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

// A rounded number ends in so many zero bits only once in a million.
bool is_short(double entry) { return std::countr_zero(std::bit_cast<std::uint64_t>(entry)) >= 20; }

// The nodes at which a constant field has some energy.
std::vector<bool> resisting_a_constant(const ModelData& model) {
  std::vector<bool> resists(model.node_count());
  for (int node = 0; node < model.node_count(); ++node) {
    resists[node] = (has_given_factors(model) ? model.factors->diagonal[node]
                                              : model.information->col(node).sum()) != 0;
  }
  if (!has_given_factors(model)) return resists;
  const FactorRows& rows = *model.factors->rows;
  for (int edge = 0; edge < rows.graph.edges.size(); ++edge) {
    const Eigen::Map<const Vector> row(rows.row(edge).data(), std::ssize(rows.row(edge)));
    if (std::abs(row.sum()) > 2 * std::numeric_limits<double>::epsilon() * row.lpNorm<1>())
      resists[rows.graph.edges[edge][0]] = true;
  }
  return resists;
}

}  // namespace

bool has_given_factors(const ModelData& model) {
  return model.factors && model.factors->is_given &&
         model.factors->diagonal.size() == model.node_count();
}

bool has_more_digits_than_j(const ModelData& model) {
  return has_given_factors(model) || std::ranges::all_of(model.information->coeffs(), is_short);
}

double error_in_factors(const ModelData& model, double largest_variance) {
  if (!has_given_factors(model) || std::ranges::all_of(model.factors->rows->values, is_short))
    return 0;
  return std::numeric_limits<double>::epsilon() * std::sqrt(largest_variance);
}

Vector rounded_away(const ModelData& model, const SparseMatrix& matrix) {
  if (!has_given_factors(model)) return {};
  const FactorRows& rows = *model.factors->rows;
  const IndexLists rows_at = rows.graph.edges.transposed(model.node_count());
  Vector rests = Vector::Zero(matrix.nonZeros());
  std::vector<Extended> sums(model.node_count(), 0);
  for (int column = 0; column < model.node_count(); ++column) {
    checkpoint(column);
    sums[column] = model.factors->diagonal[column];
    rows.for_each_product(column, rows_at[column], [&](int row, double a, double b) {
      sums[row] = Extended::multiply_add(a, b, sums[row]);
    });
    int entry = matrix.outerIndexPtr()[column];
    for_each_in_column(*model.information, column, [&](int row, double rounded) {
      rests[entry++] = (std::exchange(sums[row], 0) - rounded).high;
    });
  }
  return rests;
}

std::optional<Vector> free_level(const ModelData& model) {
  graph::ConnectedParts connected(model.node_count());
  for (int node = 0; node < model.node_count(); ++node) {
    checkpoint(node);
    for_each_in_column(*model.information, node,
                       [&](int other, double /*entry*/) { connected.join(node, other); });
  }
  const IndexLists parts = connected.members();
  const std::vector<bool> resists = resisting_a_constant(model);
  for (int part = 0; part < parts.size(); ++part) {
    if (std::ranges::any_of(parts[part], [&](int node) { return resists[node]; })) continue;
    Vector level = Vector::Zero(model.node_count());
    for (const int node : parts[part]) level[node] = 1;
    return level;
  }
  return std::nullopt;
}

void refuse_singular(int node, const Vector& mode, bool constrained) {
  std::vector<int> others;
  for (int other = 0; other < mode.size(); ++other) {
    if (other != node && std::abs(mode[other]) > 0.01 * std::abs(mode[node]))
      others.push_back(other);
  }
  const std::string company =
      others.empty() ? ""
                     : text(" It moves freely, together with node", others.size() > 1 ? "s " : " ",
                            short_list(others, shown(0)), ".");
  throw NotPositiveDefinite(
      text("J is not positive definite: it is singular to working precision",
           constrained ? " where the constraints hold" : "", ", so ", node_name(node),
           " has no finite variance.", company, " If that is a free gauge, fix it with ",
           constrained ? "another constraint" : "a constraint",
           " (--subject-to). Otherwise add a nugget or observations"),
      node);
}

}  // namespace dualfield::gaussian
