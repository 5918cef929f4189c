#pragma once

#include "bindings/value.hpp"
#include "dualfield/dualfield.hpp"

/// Turns the library's results into values.
namespace dualfield::bindings {

/// They keep the numbers where they are.
Array array_of(Vector numbers);
Array array_of(Matrix numbers);
/// Takes the entries, and leaves the matrix empty.
Sparse sparse_of(SparseMatrix&& matrix);

/// Counts, or indices that then start at `first_index`.
template <class Container>
Array wholes_of(const Container& numbers, int first_index = 0) {
  Vector shifted(std::ssize(numbers));
  std::ranges::transform(numbers, shifted.begin(),
                         [&](Index number) { return static_cast<double>(number + first_index); });
  Array array = array_of(std::move(shifted));
  array.is_whole = true;
  return array;
}

template <class Number>
Value value_or_none(const std::optional<Number>& number) {
  return number ? Value(*number) : Value();
}

/// The extents, or none.
Value lattice_value(const std::optional<Lattice>& lattice);

/// The library's advice names the program's flags. This names the packages' arguments.
std::string without_flags(std::string message);
List sentences_of(const std::vector<std::string>& sentences);

}  // namespace dualfield::bindings
