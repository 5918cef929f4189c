#pragma once

#include "gaussian/model/model_data.hpp"

/// How many digits a model was given with, and so what is singular to working precision.
///
/// J holds 16 digits, so at a unit diagonal an eigenvalue of a few epsilon may be zero. Factors B
/// hold 16 too, which settles the eigenvalues of B'B down to epsilon squared. A J of short numbers,
/// such as whole ones, is taken as exact.
namespace dualfield::gaussian {

bool has_given_factors(const ModelData& model);
bool has_more_digits_than_j(const ModelData& model);

/// What the last digit of B leaves open of a variance, given the largest at a unit diagonal.
double error_in_factors(const ModelData& model, double largest_variance);

/// What rounding took from each entry of J = B'B, laid out like the entries of a matrix whose
/// columns start with those of J. Empty for a bare J.
Vector rounded_away(const ModelData& model, const SparseMatrix& matrix);

/// The indicator of a connected part on which a constant costs nothing, if there is one. It is the
/// commonest free gauge, and this finds it without extended precision.
std::optional<Vector> free_level(const ModelData& model);

/// Throws NotPositiveDefinite for a node that moves freely along `mode`, which may be empty.
[[noreturn]] void refuse_singular(int node, const Vector& mode, bool constrained);

}  // namespace dualfield::gaussian
