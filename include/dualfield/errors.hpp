#pragma once

#include <optional>
#include <stdexcept>
#include <string>

#include "dualfield/export.hpp"
#include "dualfield/index.hpp"

namespace dualfield {

/// The base of every exception that the library throws, apart from std::bad_alloc.
class DUALFIELD_EXPORT Error : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A model or an option is malformed: mis-sized, not finite, unsymmetric or out of range.
class DUALFIELD_EXPORT InvalidInput : public Error {
 public:
  explicit InvalidInput(const std::string& message, std::optional<Index> node = std::nullopt)
      : Error(message), node_(node) {}

  /// The node at which the fault showed, if it belongs to one.
  [[nodiscard]] std::optional<Index> node() const noexcept { return node_; }

 private:
  std::optional<Index> node_;
};

/// J is indefinite, or singular to working precision, so it describes no distribution.
class DUALFIELD_EXPORT NotPositiveDefinite : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

/// J cannot be shared among components or tiles. The exact method needs no split.
class DUALFIELD_EXPORT NoValidSplit : public InvalidInput {
 public:
  using InvalidInput::InvalidInput;
};

/// A file cannot be read, parsed or written. The message starts with its path.
class DUALFIELD_EXPORT FileError : public Error {
 public:
  explicit FileError(const std::string& message, std::optional<Index> line = std::nullopt)
      : Error(message), line_(line) {}

  /// The offending line, counted from 1, if there is one.
  [[nodiscard]] std::optional<Index> line() const noexcept { return line_; }

 private:
  std::optional<Index> line_;
};

/// A computation needs more memory than it may have.
class DUALFIELD_EXPORT OutOfMemory : public Error {
 public:
  explicit OutOfMemory(const std::string& message, std::optional<double> least_limit = std::nullopt)
      : Error(message), least_limit_(least_limit) {}

  /// The least memory limit under which the same call would go on, in bytes, if that is known.
  [[nodiscard]] std::optional<double> least_limit() const noexcept { return least_limit_; }

 private:
  std::optional<double> least_limit_;
};

/// A Run ended the call: by its time limit, its interrupt or its callback.
class DUALFIELD_EXPORT Stopped : public Error {
 public:
  using Error::Error;
};

}  // namespace dualfield
