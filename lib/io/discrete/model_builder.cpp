#include "io/discrete/model_builder.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "discrete/model/model_data.hpp"
#include "dualfield/errors.hpp"
#include "support/memory_budget.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

// Variables that no table holds cost memory without any text to show for it.
constexpr Index most_labels_in_all = Index{1} << 27;
constexpr double bytes_per_named_variable = 300;

}  // namespace

int read_count(Tokenizer& words, std::string_view comment_marks, const std::string& meaning,
               Index least, Index most) {
  if (!words.next_word(comment_marks)) words.fail("the file ends before " + meaning);
  const Index value = words.integer(meaning);
  if (value < least || value > most)
    words.fail(text(meaning, " is ", value, "; it must be from ", least, " to ", most));
  return static_cast<int>(value);
}

void expect_end(Tokenizer& words, std::string_view comment_marks, const std::string& content) {
  if (words.next_word(comment_marks))
    words.fail(text("the file should end after its ", content, ", but goes on with ",
                    quoted_word(words.word())));
}

ModelBuilder::ModelBuilder(Tokenizer& words, Objective objective)
    : words_(&words), objective_(objective) {}

void ModelBuilder::check_room(double bytes, Index line) const {
  if (const auto shortage = memory_shortage("the model", bytes))
    words_->fail_at(line, shortage->what());
}

void ModelBuilder::add_variable(Index label_count) {
  if (label_count < 1) words_->fail(text("variable ", label_counts_.size(), " has no labels"));
  if (label_count > most_labels_in_all - labels_in_all_)
    words_->fail(
        text("the variables have over ", most_labels_in_all, " labels in all, which is the limit"));
  labels_in_all_ += label_count;
  label_counts_.push_back(static_cast<int>(label_count));
}

void ModelBuilder::add_named_variable(Index label_count, VariableNames names) {
  if (label_count < 1)
    words_->fail(text("variable ", quoted_word(names.variable), " has no labels"));
  add_variable(label_count);
  try {
    names_->add(std::move(names), label_counts_.back());
  } catch (const InvalidInput& error) {
    words_->fail(error.what());
  }
}

void ModelBuilder::add_numbered_variables(Index count,
                                          const std::vector<std::string>& label_names) {
  if (count > most_labels_in_all / 2)
    words_->fail(
        text("there are ", count, " variables, and the limit is ", most_labels_in_all / 2));
  check_room(bytes_per_named_variable * static_cast<double>(count), words_->line());
  for (Index number = 1; number <= count; ++number) {
    checkpoint(number);
    add_named_variable(2, {std::to_string(number), label_names});
  }
}

DiscreteModel& ModelBuilder::model() {
  if (model_) return *model_;
  DiscreteModel& made = model_.emplace(label_counts_);
  discrete::ModelData::give_names(made, names_);
  return made;
}

int ModelBuilder::table_size(const FileFactor& factor) const {
  double entries = 1;
  for (const Index variable : factor.scope) entries *= label_counts_[variable];
  if (entries > DiscreteModel::largest_table) {
    words_->fail_at(factor.line, text(factor.name, " needs a table of ", entries,
                                      " entries, and the limit is ", DiscreteModel::largest_table));
  }
  return static_cast<int>(entries);
}

int ModelBuilder::implied_table_size(const FileFactor& factor) const {
  const int entries = table_size(factor);
  check_room(2.0 * sizeof(double) * entries, factor.line);
  return entries;
}

bool ModelBuilder::have_one_shape(const FileFactor& one, const FileFactor& other) const {
  const auto label_count = [&](Index variable) { return label_counts_[variable]; };
  return std::ranges::equal(one.scope, other.scope, {}, label_count, label_count);
}

void ModelBuilder::add(const FileFactor& factor) {
  DiscreteModel& target = model();
  if (factor.default_value && factor.scope.size() == 1)
    static_cast<void>(implied_table_size(factor));
  try {
    if (factor.default_value) {
      target.add_sparse_factor(factor.scope, *factor.default_value, factor.tuples,
                               factor.log_values);
    } else {
      target.add_factor(factor.scope, factor.log_values);
    }
  } catch (const InvalidInput& error) {
    words_->fail_at(factor.line, text("in ", factor.name, ", ", error.what()));
  }
  // Each time that the model has doubled, there must be room for it to do so again.
  bytes_ += static_cast<double>(sizeof(int) * factor.tuples.size());
  const double bytes =
      bytes_ +
      static_cast<double>(sizeof(double) * discrete::ModelData::of(target).factors.values.size());
  if (bytes < 2 * checked_bytes_) return;
  checked_bytes_ = bytes;
  check_room(2 * bytes, factor.line);
}

long double ModelBuilder::whole_cost(std::string_view word, const std::string& meaning) {
  std::uint64_t whole = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), whole);
  if (error == std::errc{} && end == word.data() + word.size()) return whole;
  const double value = words_->real_from(word, meaning, words_->line());
  if (value < 0) words_->fail(text(meaning, " ", quoted_word(word), " is negative"));
  return value < 0x1p53 ? static_cast<long double>(words_->integer_from(word, meaning)) : value;
}

double ModelBuilder::log_value_of(long double cost) {
  const auto rounded = static_cast<double>(cost);
  if (rounded != cost) note("some costs are over 2^53, and are rounded to 16 digits");
  return 0 - rounded;
}

void ModelBuilder::note(const std::string& sentence) {
  if (std::ranges::find(notes_, sentence) == notes_.end()) notes_.push_back(sentence);
}

DiscreteFile ModelBuilder::finish(double least_log_value) {
  if (least_log_value > 1e100) words_->fail("the limit on the total is over 1e100 in size");
  if (least_log_value >= -1e100) model().set_least_log_value(least_log_value);
  return {std::move(model()), objective_, std::move(notes_)};
}

}  // namespace dualfield::io
