#pragma once

#include <cstdint>
#include <span>

#include "linalg/dense/front.hpp"

namespace dualfield::linalg {

/// Adjacent columns of a Cholesky factor that share their rows.
struct Supernode {
  int first_column;
  std::span<const std::int64_t> rows;  ///< Rising, and starting with the columns themselves.
  Panel panel;
};

/// A view of L in L L' = A(order, order). Children come before their parents.
struct SupernodalFactor {
  std::span<const std::int64_t> order;
  std::span<const std::int64_t> column_starts;
  const std::int64_t* row_starts;
  const std::int64_t* rows;
  const std::int64_t* value_starts;
  const double* values;  ///< Null before the first factorization.

  [[nodiscard]] int size() const { return static_cast<int>(column_starts.size()) - 1; }
  [[nodiscard]] Supernode operator[](int index) const {
    const auto height = static_cast<int>(row_starts[index + 1] - row_starts[index]);
    const auto width = static_cast<int>(column_starts[index + 1] - column_starts[index]);
    return {static_cast<int>(column_starts[index]),
            {rows + row_starts[index], static_cast<std::size_t>(height)},
            {values == nullptr ? nullptr : values + value_starts[index], width, height}};
  }
};

/// The compressed columns of a symmetric matrix, without values.
struct Pattern {
  std::span<const int> starts;
  std::span<const int> rows;

  [[nodiscard]] int size() const { return static_cast<int>(starts.size()) - 1; }
};

}  // namespace dualfield::linalg
