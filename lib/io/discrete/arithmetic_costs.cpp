#include "io/discrete/arithmetic_costs.hpp"

#include <cmath>

#include "support/messages.hpp"

namespace dualfield::io {
namespace {

double special_disjunction(double x, double y, const std::vector<double>& parameters) {
  const double x_end = parameters[2];
  const double y_end = parameters[3];
  const bool are_apart = x >= y + parameters[1] || y >= x + parameters[0];
  if (x > x_end || y > y_end || (x < x_end && y < y_end && !are_apart)) return HUGE_VAL;
  return (x == x_end ? parameters[4] : 0) + (y == y_end ? parameters[5] : 0);
}

double arithmetic_cost(std::string_view keyword, double x, double y,
                       const std::vector<double>& parameters) {
  if (keyword == "sdisj") return special_disjunction(x, y, parameters);
  if (keyword == "disj")
    return x >= y + parameters[1] || y >= x + parameters[0] ? 0 : parameters[2];
  // A comparison of x with y + a constant costs its shortfall, up to a hard limit.
  const double excess = x - y - parameters[0];
  const double strictness = keyword.ends_with('=') ? 0 : 1;
  const double shortfall =
      keyword == "=" ? std::abs(excess) : strictness + (keyword[0] == '<' ? excess : -excess);
  return shortfall <= parameters[1] ? std::max(shortfall, 0.0) : HUGE_VAL;
}

}  // namespace

int arithmetic_parameter_count(const Tokenizer& words, const FileFactor& factor,
                               std::string_view keyword) {
  const bool compares =
      keyword == ">=" || keyword == ">" || keyword == "<=" || keyword == "<" || keyword == "=";
  if (!compares && keyword != "disj" && keyword != "sdisj") {
    words.fail(text(factor.name, " is the global cost function ", quoted_word(keyword),
                    ", which is not supported. Give it as tables"));
  }
  if (factor.scope.size() != 2)
    words.fail(text(factor.name, " is ", quoted_word(keyword), ", which takes 2 variables and not ",
                    factor.scope.size()));
  return compares ? 2 : keyword == "disj" ? 3 : 6;
}

void fill_arithmetic_table(std::string_view keyword, const std::vector<double>& parameters,
                           const ModelBuilder& builder, FileFactor& factor) {
  factor.log_values.reserve(builder.implied_table_size(factor));
  for (int x = 0; x < builder.label_counts()[factor.scope[0]]; ++x) {
    for (int y = 0; y < builder.label_counts()[factor.scope[1]]; ++y)
      factor.log_values.push_back(0 - arithmetic_cost(keyword, x, y, parameters));
  }
}

}  // namespace dualfield::io
