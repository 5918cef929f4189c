#pragma once

#include <CLI/CLI.hpp>
#include <charconv>
#include <limits>
#include <optional>

#include "cli/command.hpp"

/// The kinds of option that several commands take.
namespace dualfield::cli {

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

void add_common_flags(CLI::App& command, CommonFlags& flags);
CLI::Option* add_shape(CLI::App& command, std::vector<std::ptrdiff_t>& shape);
void add_decomposition(CLI::App& command, std::optional<std::string>& decomposition);
void add_memory_limit(CLI::App& command, std::optional<std::uint64_t>& bytes, const char* help);

}  // namespace dualfield::cli
