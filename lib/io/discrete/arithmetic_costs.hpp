#pragma once

#include "io/discrete/model_builder.hpp"

namespace dualfield::io {

/// How many parameters one of toulbar2's arithmetic cost functions takes, such as ">=" or "disj".
/// Fails for any other keyword, which is a global cost function.
int arithmetic_parameter_count(const Tokenizer& words, const FileFactor& factor,
                               std::string_view keyword);

/// Gives the factor that function's table, in which labels count as whole numbers.
void fill_arithmetic_table(std::string_view keyword, const std::vector<double>& parameters,
                           const ModelBuilder& builder, FileFactor& factor);

}  // namespace dualfield::io
