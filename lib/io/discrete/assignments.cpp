// Files of evidence, and of results.

#include <cmath>

#include "discrete/model/model_data.hpp"
#include "dualfield/errors.hpp"
#include "dualfield/io/discrete_files.hpp"
#include "dualfield/io/uai.hpp"
#include "io/tokenizer.hpp"
#include "support/messages.hpp"
#include "support/output_file.hpp"

namespace dualfield {
namespace {

namespace fs = std::filesystem;

template <class Value>
struct OnLine {
  Value value;
  Index line;
};

std::string_view without_blanks(std::string_view words) {
  words.remove_prefix(std::min(words.find_first_not_of(" \t"), words.size()));
  return words.substr(0, words.find_last_not_of(" \t;") + 1);
}

std::pair<std::string_view, std::string_view> sides_of(std::string_view equation) {
  const std::size_t sign = equation.find('=');
  return {without_blanks(equation.substr(0, sign)), without_blanks(equation.substr(sign + 1))};
}

// A copy without factors takes all the evidence first, so that an error leaves the model as it was.
template <class Item, class Observe>
void observe_all(const io::Tokenizer& words, const std::vector<OnLine<Item>>& items,
                 DiscreteModel& model, Observe observe) {
  const discrete::ModelData& data = discrete::ModelData::of(model);
  DiscreteModel checked(model.label_counts());
  discrete::ModelData::give_names(checked, data.names);
  for (int variable = 0; variable < count_of(data.evidence); ++variable) {
    if (data.evidence[variable] >= 0) checked.observe(variable, data.evidence[variable]);
  }
  for (DiscreteModel* target : {&checked, &model}) {
    for (const auto& [item, line] : items) {
      try {
        observe(item, *target);
      } catch (const InvalidInput& error) {
        words.fail_at(line, error.what());
      }
    }
  }
}

// Lines before the first equation are a title.
void observe_names(const io::Tokenizer& words, std::vector<OnLine<std::string>> lines,
                   DiscreteModel& model) {
  const auto is_equation = [](const OnLine<std::string>& line) {
    return line.value.find('=') != std::string::npos;
  };
  lines.erase(lines.begin(), std::ranges::find_if(lines, is_equation));
  if (lines.empty())
    words.fail("the evidence holds text and no numbers, nor a line like variable=label");
  if (const auto other = std::ranges::find_if_not(lines, is_equation); other != lines.end())
    words.fail_at(other->line, quoted_word(other->value) + " is not like variable=label");
  observe_all(words, lines, model, [](const std::string& equation, DiscreteModel& target) {
    const auto [variable, label] = sides_of(equation);
    target.observe_by_name(variable, label);
  });
}

// One layout has an odd count of numbers and the other an even one, so neither passes for the
// other.
void observe_numbers(const io::Tokenizer& words, const std::vector<OnLine<Index>>& numbers,
                     DiscreteModel& model) {
  const int first = numbers.size() % 2 == 0 && numbers[0].value == 1 ? 2 : 1;
  if (numbers[first - 1].value != (std::ssize(numbers) - first) / 2 ||
      (numbers.size() - first) % 2 != 0) {
    words.fail(text(
        "the evidence has ", numbers.size(), " numbers and starts with ", numbers[0].value,
        ". It must be one sample: 'n' or '1 n', and then n pairs of a variable and its label"));
  }
  std::vector<OnLine<std::pair<Index, Index>>> pairs;
  for (std::size_t at = first; at < numbers.size(); at += 2)
    pairs.push_back({{numbers[at].value, numbers[at + 1].value}, numbers[at].line});
  observe_all(words, pairs, model, [](std::pair<Index, Index> pair, DiscreteModel& target) {
    if (pair.second < -DiscreteModel::largest_table || pair.second > DiscreteModel::largest_table)
      throw InvalidInput(text("there is no label ", pair.second));
    target.observe(pair.first, static_cast<int>(pair.second));
  });
}

}  // namespace

std::optional<fs::path> find_evidence(const fs::path& model_path) {
  const fs::path plain = io::without_compression(model_path);
  for (const fs::path& stem : {model_path, plain, fs::path(plain).replace_extension()}) {
    fs::path candidate = stem.string() + ".evid";
    if (std::error_code unreadable; fs::exists(candidate, unreadable)) return candidate;
  }
  return std::nullopt;
}

void read_evidence(const fs::path& path, DiscreteModel& model) {
  io::Tokenizer words(path);
  std::vector<OnLine<Index>> numbers;
  std::vector<OnLine<std::string>> texts;
  while (words.next_word("#")) {
    const std::string word(words.word());
    const bool is_numeric = io::is_number(word) || word.find_first_of("0123456789") == 0;
    const Index line = words.line();
    if (numbers.empty() &&
        (!is_numeric || word.find('=') != std::string::npos || words.line_goes_on_with('='))) {
      std::string rest;
      words.read_line(rest);
      texts.push_back({word + rest.substr(0, rest.find(" #")), line});
    } else {
      numbers.push_back({words.integer_from(word, "the evidence"), line});
    }
  }
  if (numbers.empty() && texts.empty()) return;
  if (numbers.empty()) return observe_names(words, std::move(texts), model);
  for (const auto& [title, line] : texts) {
    if (discrete::ModelData::of(model).names->variable(sides_of(title).first) >= 0)
      words.fail_at(line, "the evidence has both names and numbers");
  }
  observe_numbers(words, numbers, model);
}

void write_labels(const fs::path& path, const DiscreteModel& model, const Assignment& assignment) {
  static_cast<void>(model.log_value(assignment));  // It checks the labels.
  const discrete::ModelData& data = discrete::ModelData::of(model);
  OutputFile file(path);
  for (int variable = 0; variable < count_of(assignment); ++variable)
    file.write(data.variable_name(variable) + '=' +
               data.label_name(variable, assignment[variable]) + '\n');
  file.commit();
}

void write_map(const fs::path& path, const Assignment& assignment) {
  OutputFile file(path);
  file.write("MAP\n" + std::to_string(assignment.size()));
  for (const int label : assignment) file.write(' ' + std::to_string(label));
  file.write("\n");
  file.commit();
}

}  // namespace dualfield
