// Two formats with a header "n m", and then m lines "i j weight" that count from 1.

#include <algorithm>
#include <cmath>

#include "io/discrete/model_builder.hpp"
#include "io/discrete/readers.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::string_view list_comments = "#%c";

struct PairListHeader {
  int variables;
  int lines;
};

// A title may come first.
PairListHeader read_pair_list_header(Tokenizer& words, Index least) {
  const std::string first = words.first_word_past_title(is_number, "the number of variables");
  const Index variables = words.integer_from(first, "the number of variables");
  if (variables < least || variables > most_items)
    words.fail(text("the number of variables is ", variables, "; it must be from ", least, " to ",
                    most_items));
  const int lines = read_count(words, list_comments, "the number of entries", least, most_items);
  if (!words.is_at_end_of_line(list_comments))
    words.fail("the first line must hold just the numbers of variables and of entries");
  return {static_cast<int>(variables), lines};
}

// `table(weight, is_diagonal)` gives the log values of an entry, on two variables or on one.
template <class Table>
DiscreteFile read_pairs(Tokenizer& words, int lines, ModelBuilder& builder, bool needs_weights,
                        Table table) {
  const Index count = std::ssize(builder.label_counts());
  std::vector<std::pair<Index, Index>> pairs;
  for (int entry = 1; entry <= lines; ++entry) {
    if (!words.next_line(list_comments))
      words.fail(text("the file ends after ", entry - 1, " of its ", lines, " entries"));
    FileFactor factor{"entry " + std::to_string(entry), words.line()};
    for (const char* meaning : {"the first variable", "the second variable"}) {
      factor.scope.push_back(words.integer(meaning) - 1);
      if (factor.scope.back() < 0 || factor.scope.back() >= count)
        words.fail(
            text(meaning, " is ", factor.scope.back() + 1, "; it must be from 1 to ", count));
    }
    const bool has_weight = needs_weights || !words.is_at_end_of_line(list_comments);
    if (entry == 1) needs_weights = has_weight;
    if (has_weight != needs_weights) words.fail("this edge has a weight, and the first has none");
    const double weight = has_weight ? words.real("the weight") : 1;
    words.end_line(list_comments);
    pairs.emplace_back(factor.scope[0], factor.scope[1]);
    if (factor.scope[0] == factor.scope[1]) factor.scope.pop_back();
    factor.log_values = table(weight, factor.scope.size() == 1);
    builder.add(factor);
  }
  expect_end(words, list_comments, text(lines, " entries"));
  std::ranges::sort(pairs);
  const auto mirrored = std::ranges::find_if(pairs, [&](const auto& pair) {
    return pair.first < pair.second &&
           std::ranges::binary_search(pairs, std::pair(pair.second, pair.first));
  });
  if (mirrored != pairs.end()) {
    builder.note(
        text("some pairs, such as ", mirrored->first + 1, " and ", mirrored->second + 1,
             ", are listed both ways, and both count in full. The format lists a pair once"));
  }
  return builder.finish();
}

}  // namespace

// x'Wx from one triangle of W. A negative n means labels 1 and -1, and a negative m maximizes.
// toulbar2 takes a diagonal entry as linear, with either kind of label.
DiscreteFile read_qpbo(Tokenizer& words) {
  const PairListHeader header = read_pair_list_header(words, -most_items);
  const bool has_spins = header.variables < 0;
  ModelBuilder builder(words, header.lines < 0 ? Objective::maximize : Objective::minimize);
  builder.add_numbered_variables(
      std::abs(header.variables),
      has_spins ? std::vector<std::string>{"1", "-1"} : std::vector<std::string>{});
  return read_pairs(
      words, std::abs(header.lines), builder, true, [&](double weight, bool is_diagonal) {
        const double gain = (header.lines < 0 ? weight : 0 - weight) * (is_diagonal ? 1 : 2);
        if (is_diagonal) return has_spins ? std::vector{gain, -gain} : std::vector{0.0, gain};
        return has_spins ? std::vector{gain, -gain, -gain, gain} : std::vector{0.0, 0.0, 0.0, gain};
      });
}

DiscreteFile read_max_cut(Tokenizer& words) {
  const PairListHeader header = read_pair_list_header(words, 0);
  ModelBuilder builder(words, Objective::maximize);
  builder.add_numbered_variables(header.variables);
  return read_pairs(words, header.lines, builder, false, [](double weight, bool is_loop) {
    return is_loop ? std::vector{0.0, 0.0} : std::vector{0.0, weight, weight, 0.0};
  });
}

}  // namespace dualfield::io
