// How the ranks come to throw one error together.

#include <array>

#include "ranks/ranks.hpp"
#include "support/messages.hpp"

namespace dualfield {
namespace {

enum class ErrorKind { foreign, stopped, memory, file, invalid, not_definite, no_split };

// An error as numbers and words, which can travel.
struct ErrorNote {
  ErrorKind kind = ErrorKind::foreign;
  std::string message = "an unknown exception was thrown";
  double detail = -1;  // Its node, line or least limit, if it has one.

  // A fault outranks a shortage, and that a stop. The greatest shortage is the one to mend.
  [[nodiscard]] double priority() const {
    if (kind == ErrorKind::stopped) return 1;
    return kind == ErrorKind::memory ? 3 + detail : HUGE_VAL;
  }

  [[noreturn]] void raise() const {
    const auto index = detail < 0 ? std::nullopt : std::optional(static_cast<Index>(detail));
    switch (kind) {
      case ErrorKind::stopped:
        throw Stopped(message);
      case ErrorKind::memory:
        throw OutOfMemory(message, detail < 0 ? std::nullopt : std::optional(detail));
      case ErrorKind::file:
        throw FileError(message, index);
      case ErrorKind::invalid:
        throw InvalidInput(message, index);
      case ErrorKind::not_definite:
        throw NotPositiveDefinite(message, index);
      case ErrorKind::no_split:
        throw NoValidSplit(message, index);
      case ErrorKind::foreign:
        break;
    }
    throw Error(message);
  }
};

ErrorNote note_on(const std::exception_ptr& failure, int rank) {
  const auto about_input = [](ErrorKind kind, const InvalidInput& error) {
    return ErrorNote{kind, error.what(), static_cast<double>(error.node().value_or(-1))};
  };
  const auto on_this_rank = [&](std::string_view message) {
    constexpr std::string_view start = "on rank ";
    return message.starts_with(start) ? std::string(message) : text(start, rank, ", ", message);
  };
  try {
    std::rethrow_exception(failure);
  } catch (const NotPositiveDefinite& error) {
    return about_input(ErrorKind::not_definite, error);
  } catch (const NoValidSplit& error) {
    return about_input(ErrorKind::no_split, error);
  } catch (const InvalidInput& error) {
    return about_input(ErrorKind::invalid, error);
  } catch (const FileError& error) {
    return {ErrorKind::file, error.what(), static_cast<double>(error.line().value_or(-1))};
  } catch (const OutOfMemory& error) {
    return {ErrorKind::memory, on_this_rank(error.what()), error.least_limit().value_or(-1)};
  } catch (const std::bad_alloc&) {
    return {ErrorKind::memory, on_this_rank("the memory ran out")};
  } catch (const Stopped& error) {
    return {ErrorKind::stopped, error.what()};
  } catch (const std::exception& error) {
    return {ErrorKind::foreign, on_this_rank(error.what())};
  } catch (...) {
    return {};
  }
}

}  // namespace

// Among equals the lowest rank speaks, which has the earliest node or line.
std::exception_ptr Ranks::compare_failures(const std::exception_ptr& own) const {
  const auto combined_now = [&](double value, Combination how) {
    transport_->combine({&value, 1}, how);
    return value;
  };
  ErrorNote note = own ? note_on(own, rank()) : ErrorNote{.message = {}};
  const double highest = combined_now(own ? note.priority() : 0, Combination::most);
  if (highest == 0) return nullptr;
  const bool may_speak = own && note.priority() == highest;
  const bool speaks = combined_now(may_speak ? rank() : rank_count(), Combination::least) == rank();

  constexpr std::size_t longest_message = 2000;
  std::array<double, longest_message + 2> numbers{};
  if (speaks) {
    numbers = {static_cast<double>(note.kind), note.detail};
    std::ranges::copy(std::string_view(note.message).substr(0, longest_message),
                      numbers.begin() + 2);
  }
  transport_->combine(numbers, Combination::sum);
  // A callback's exception keeps its type where it was thrown.
  if (speaks && note.kind == ErrorKind::foreign) return own;
  note = {static_cast<ErrorKind>(numbers[0]), {}, numbers[1]};
  for (std::size_t i = 2; i < numbers.size() && numbers[i] != 0; ++i)
    note.message.push_back(static_cast<char>(numbers[i]));
  try {
    note.raise();
  } catch (...) {
    return std::current_exception();
  }
}

void Ranks::agree() const {
  if (!are_several()) return;
  if (!transport_->failure) transport_->failure = compare_failures(nullptr);
  if (transport_->failure) std::rethrow_exception(transport_->failure);
}

void Ranks::await_failure() const {
  agree();
  throw Error("another rank has failed without saying why");
}

// Each rank takes part in just one comparison that finds a failure: here if it threw, and else in
// its next collective call. The first agreement keeps a failure from before the work out of it.
std::exception_ptr Ranks::attempt(const std::function<void()>& work) const {
  agree();
  try {
    work();
    agree();
    return nullptr;
  } catch (...) {
    if (!are_several()) return std::current_exception();
    if (transport_->failure) return std::exchange(transport_->failure, nullptr);
    return compare_failures(std::current_exception());
  }
}

}  // namespace dualfield
