#pragma once

#include <CLI/CLI.hpp>
#include <charconv>
#include <limits>
#include <optional>

#include "conventions/names.hpp"
#include "conventions/words.hpp"

/// The kinds of option that several commands take.
namespace dualfield::cli {

using namespace conventions;

template <class Number>
std::optional<Number> parse_number(std::string_view word) {
  Number value{};
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc{} || end != word.data() + word.size()) return std::nullopt;
  return value;
}

// CLI11's own conversions read 010 as octal and let NaN pass a range.
template <class Number, class Target>
CLI::Option* add_number(CLI::App& command, const std::string& name, Target& target, Number least,
                        Number most, const std::string& help) {
  const auto store = [name, least, most, &target](const std::string& word) {
    const auto value = parse_number<Number>(word);
    if (!value || !(*value >= least && *value <= most)) {
      std::ostringstream message;
      message << "'" << word << "' is not a " << (std::is_integral_v<Number> ? "whole" : "finite")
              << " number of at least " << least;
      if (most < std::numeric_limits<Number>::max()) message << " and at most " << most;
      throw CLI::ValidationError(name, message.str());
    }
    target = static_cast<Number>(*value);
  };
  return command.add_option_function<std::string>(name, store, help)
      ->type_name(std::is_integral_v<Number> ? "N" : "X");
}

template <class Target>
CLI::Option* add_real(CLI::App& command, const std::string& name, Target& target,
                      const std::string& help) {
  return add_number(command, name, target, 0.0, std::numeric_limits<double>::max(), help);
}

template <class Target>
CLI::Option* add_signed(CLI::App& command, const std::string& name, Target& target,
                        const std::string& help) {
  constexpr double largest = std::numeric_limits<double>::max();
  return add_number(command, name, target, -largest, largest, help);
}

template <class Target>
CLI::Option* add_seed(CLI::App& command, const std::string& name, Target& target,
                      const std::string& help) {
  return add_number(command, name, target, std::uint64_t{0},
                    std::numeric_limits<std::uint64_t>::max(), help);
}

template <class Value, std::size_t Count, class Target>
CLI::Option* add_choice(CLI::App& command, const std::string& name,
                        const Names<Value, Count>& names, Target& target, const std::string& help) {
  std::vector<std::string> words;
  for (const auto& [word, value] : names) words.emplace_back(word);
  const auto store = [&names, &target](const std::string& word) {
    target = std::ranges::find(names, word, &std::pair<std::string_view, Value>::first)->second;
  };
  return command.add_option_function<std::string>(name, store, help)->check(CLI::IsMember(words));
}

/// The flags that every command takes.
struct CommonFlags {
  int threads = 0;
  bool quiet = false;
  bool json = false;
};
void add_common_flags(CLI::App& command, CommonFlags& flags);
CLI::Option* add_shape(CLI::App& command, std::vector<Index>& shape);
void add_failure_probability(CLI::App& command, double& probability);
void add_memory_limit(CLI::App& command, double& bytes, const char* help);

inline bool gives_any(const CLI::App& command, std::initializer_list<const char*> options) {
  return std::ranges::any_of(options, [&](const char* name) { return command.count(name) > 0; });
}

/// The words between separators, empty ones included.
std::vector<std::string> split(const std::string& list, char separator);

}  // namespace dualfield::cli
