#include "gaussian/model/constraints.hpp"

#include <map>
#include <set>

#include "support/compressed.hpp"
#include "support/messages.hpp"

namespace dualfield::gaussian {
namespace {

// Of a row of unit length, what elimination may leave for it to be redundant, and must leave for it
// to be new.
constexpr double redundant_length = 1e-11;
constexpr double least_new_length = 1e-7;
constexpr double consistent_share = 1e-9;
// A pivot has at least this share of its row's largest entry.
constexpr double least_pivot_share = 0.1;

using SparseRow = std::vector<std::pair<int, double>>;

// A given row, less multiples of the earlier ones.
struct ReducedRow {
  int given = 0;
  SparseRow entries{};
  SparseRow multiples{};  // Of the reduced rows before it.
  double value = 0;
  double value_size = 0;  // The sum of the sizes of the value's terms.
  double length = 0;
  int pivot = -1;
  double at_pivot = 0;
};

class Elimination {
 public:
  Elimination(const LinearConstraints& given, const Share& share)
      : columns(given.rows.transpose()),
        given_(&given),
        share_(share),
        work_(columns.rows(), 0),
        in_row_(columns.rows(), -1),
        row_pivoting_(columns.rows(), -1) {
    for (int row = 0; row < columns.cols(); ++row) {
      checkpoint();
      ReducedRow reduced = reduce(row);
      if (reduced.length < least_new_length) {
        check_redundant(reduced);
        continue;
      }
      choose_pivot(reduced);
      if (reduced.pivot >= 0) row_pivoting_[reduced.pivot] = count_of(rows);
      rows.push_back(std::move(reduced));
    }
  }

  SparseMatrix columns;
  std::vector<ReducedRow> rows;

 private:
  // A reduced row is zero at the pivots of those before it, so each is met only once.
  ReducedRow reduce(int row) {
    ReducedRow reduced{
        .given = row, .value = given_->values[row], .value_size = std::abs(given_->values[row])};
    std::vector<int> touched;
    std::set<int> pending;
    for (int index = 0; share_.are_several() && index < count_of(rows); ++index)
      pending.insert(index);
    const auto add = [&](int node, double term) {
      if (std::exchange(in_row_[node], row) != row) {
        touched.push_back(node);
        if (row_pivoting_[node] >= 0) pending.insert(row_pivoting_[node]);
      }
      const double sum = work_[node] + term;
      work_[node] = std::abs(sum) > 1e-14 * std::abs(term) ? sum : 0;
    };
    for_each_in_column(columns, row, add);
    while (!pending.empty()) {
      const int index = pending.extract(pending.begin()).value();
      const ReducedRow& earlier = rows[index];
      const double multiple =
          share_.sum(earlier.pivot < 0 ? 0 : work_[earlier.pivot]) / earlier.at_pivot;
      if (multiple == 0) continue;
      for (const auto& [node, entry] : earlier.entries) add(node, -multiple * entry);
      reduced.value -= multiple * earlier.value;
      reduced.value_size += std::abs(multiple) * earlier.value_size;
      reduced.multiples.emplace_back(index, multiple);
    }
    for (const int node : touched) {
      const double entry = std::exchange(work_[node], 0);
      if (entry == 0 || row_pivoting_[node] >= 0) continue;
      reduced.entries.emplace_back(node, entry);
      reduced.length += entry * entry;
    }
    reduced.length = std::sqrt(share_.sum(reduced.length));
    return reduced;
  }

  // Among the large entries it prefers one that the given row has, and then one that few others
  // have. Both keep later rows sparse.
  void choose_pivot(ReducedRow& row) const {
    double largest = 0;
    for (const auto& [node, entry] : row.entries) largest = std::max(largest, std::abs(entry));
    largest = share_.most(largest);
    const auto cost = [&](const std::pair<int, double>& at) {
      return std::tuple(std::abs(at.second) < least_pivot_share * largest,
                        columns.coeff(at.first, row.given) == 0,
                        given_->rows.col(at.first).nonZeros(), share_.name(at.first));
    };
    const auto best = std::ranges::min_element(row.entries, {}, cost);
    bool is_here = best != row.entries.end();
    // The least of the ranks' costs, one member at a time.
    const auto compare = [&](double member) {
      const double least = share_.least(is_here ? member : HUGE_VAL);
      is_here = is_here && member == least;
    };
    std::apply([&](auto... members) { (compare(static_cast<double>(members)), ...); },
               is_here ? cost(*best) : decltype(cost(*best)){});
    if (is_here) std::tie(row.pivot, row.at_pivot) = *best;
    row.at_pivot = share_.sum(row.at_pivot);
  }

  // The given rows of which this one is a combination.
  [[nodiscard]] std::string combined_rows(const ReducedRow& row) const {
    std::map<int, double> weights(row.multiples.begin(), row.multiples.end());
    std::vector<int> found;
    while (!weights.empty()) {
      const auto [index, weight] = *weights.rbegin();
      weights.erase(index);
      if (std::abs(weight) < redundant_length) continue;
      found.insert(found.begin(), rows[index].given);
      for (const auto& [earlier, multiple] : rows[index].multiples)
        weights[earlier] -= weight * multiple;
    }
    return (found.size() == 1 ? "row " : "rows ") + short_list(found, shown_row(0));
  }

  void check_redundant(const ReducedRow& row) const {
    const bool in_span = row.length < redundant_length;
    if (in_span && std::abs(row.value) <= consistent_share * row.value_size) return;
    throw InvalidInput(
        text(row_name("constraint", row.given), ' ',
             in_span ? "is inconsistent: its row of A is a combination of "
                     : "is nearly redundant: its row of A is very close to a combination of ",
             combined_rows(row),
             in_span ? ", but its value is not that combination of theirs"
                     : ". Remove it, or give A with more digits"));
  }

  const LinearConstraints* given_;
  Share share_;
  std::vector<double> work_;
  std::vector<int> in_row_;
  std::vector<int> row_pivoting_;
};

}  // namespace

IndependentConstraints::IndependentConstraints(const LinearConstraints& given, const Share& share) {
  const Elimination elimination(given, share);
  const std::vector<ReducedRow>& rows = elimination.rows;
  const Index node_count = given.rows.cols();
  columns = sum_by_columns(node_count, count_of(rows), [&](int row, auto add) {
    for_each_in_column(elimination.columns, rows[row].given, add);
  });
  echelon = sum_by_columns(node_count, count_of(rows), [&](int row, auto add) {
    for (const auto& [node, entry] : rows[row].entries) add(node, entry);
  });
  values.resize(count_of(rows));
  for (const ReducedRow& row : rows) {
    values[size()] = given.values[row.given];
    pivots.push_back(row.pivot);
  }
  std::vector<bool> fixed(node_count, false);
  std::for_each(rows.rbegin(), rows.rend(), [&](const ReducedRow& row) {
    const auto is_settled = [&](const auto& at) {
      return at.first == row.pivot || fixed[at.first];
    };
    if (!share.all(std::ranges::all_of(row.entries, is_settled)) || row.pivot < 0) return;
    fixed[row.pivot] = true;
    fixed_nodes.push_back(row.pivot);
  });
}

}  // namespace dualfield::gaussian
