#pragma once

#include "dualfield/matrices.hpp"

/// Tells coordinates in the first row or column of a table from the data beside them.
namespace dualfield::io {

enum class Margin { data, even_coordinates, uneven_coordinates };

/// Whether four or more numbers rise or fall in steps that differ only by their rounding.
bool is_evenly_spaced(const Vector& line);

/// `lines` has the first two or three rows, or columns, as its columns. Coordinates rise or fall
/// throughout, and do not continue the lines beside them.
Margin kind_of_margin(const Matrix& lines);

}  // namespace dualfield::io
