#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <utility>
#include <variant>
#include <vector>

/// What the Python and R packages share. Each only turns its own objects into these values and
/// back, so options, checks and results are written once.
namespace dualfield::bindings {

using Integer = std::int64_t;
using Shape = std::vector<Integer>;

/// Numbers in any layout.
struct Array {
  const double* data = nullptr;
  Shape shape{};
  Shape strides{};                      ///< In numbers, and of either sign.
  std::shared_ptr<const void> owner{};  ///< Keeps the numbers alive.
  bool is_whole = false;                ///< Of a result: the language should hold it as integers.

  [[nodiscard]] Integer size() const {
    Integer count = 1;
    for (const Integer extent : shape) count *= extent;
    return count;
  }

  /// Calls visit(number) for each, with the last index fastest.
  template <class Visit>
  void for_each(Visit&& visit, std::size_t axis = 0, Integer offset = 0) const {
    if (shape.empty()) return visit(*data);
    for (Integer index = 0; index < shape[axis]; ++index, offset += strides[axis]) {
      if (axis + 1 == shape.size()) {
        visit(data[offset]);
      } else {
        for_each(visit, axis + 1, offset);
      }
    }
  }
};

/// A sparse matrix in its owner's arrays, with indices from 0. Those of an argument may be in any
/// state, and its repeated entries add up. A result is by columns, sorted, with 32-bit indices.
struct Sparse {
  enum class Layout { by_columns, by_rows, triplets };
  using Indices = std::variant<std::span<const std::int32_t>, std::span<const std::int64_t>>;

  Layout layout = Layout::by_columns;
  Integer rows = 0;
  Integer columns = 0;
  Indices outer{};  ///< Where each column or row starts, or each triplet's column.
  Indices inner{};
  std::span<const double> values{};
  bool is_mirrored = false;  ///< Each entry off the diagonal stands for its mirror image too.
  std::shared_ptr<const void> owner{};
};

/// A model or a factorization, which stays on this side.
struct Object;
struct Handle {
  std::shared_ptr<Object> object;
};

struct Value;
using List = std::vector<Value>;
using Record = std::vector<std::pair<std::string, Value>>;

struct Value {
  using Held = std::variant<std::monostate, bool, Integer, double, std::string, Array, Sparse,
                            Handle, List, Record>;

  Value() = default;
  template <class Kind>
  requires(!std::is_same_v<std::remove_cvref_t<Kind>, Value>) Value(Kind&& kind)
      : held(std::forward<Kind>(kind)) {}

  Held held;
};

}  // namespace dualfield::bindings
