#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

/// Lists of numbers at the root of an HDF5 file. Calls throw std::runtime_error.
namespace dualfield::plugins {

class Hdf5File {
 public:
  virtual ~Hdf5File() = default;

  /// A whole number among the root's attributes, if it is there.
  [[nodiscard]] virtual std::optional<std::int64_t> attribute(const char* name) const = 0;
  /// Of a dataset of one dimension, whose numbers all lie in this file.
  [[nodiscard]] virtual std::int64_t length(const char* name) const = 0;
  /// Some of those numbers. The first call takes only whole ones.
  virtual void read(const char* name, std::int64_t first, std::span<std::int64_t> values) const = 0;
  virtual void read(const char* name, std::int64_t first, std::span<double> values) const = 0;
};

class Hdf5 {
 public:
  virtual ~Hdf5() = default;

  [[nodiscard]] virtual std::unique_ptr<Hdf5File> open(const std::string& path) const = 0;
  /// Makes a file with one attribute, and room for some lists of this machine's doubles. Returns
  /// the byte at which each starts, so that any process can write there.
  [[nodiscard]] virtual std::vector<std::int64_t> create(const std::string& path,
                                                         const char* attribute, int value,
                                                         std::span<const char* const> lists,
                                                         std::int64_t length) const = 0;
};

}  // namespace dualfield::plugins

extern "C" [[gnu::visibility("default")]] const dualfield::plugins::Hdf5* dualfield_hdf5();
