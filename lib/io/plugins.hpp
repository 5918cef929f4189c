#pragma once

#include "dualfield/errors.hpp"
#include "plugins/cairo.hpp"
#include "plugins/gdal.hpp"
#include "plugins/hdf5.hpp"

/// Each is loaded on first use, from beside the library. They throw FileError if it is not there.
namespace dualfield::io {

const plugins::Gdal& gdal();
const plugins::Cairo& cairo();
const plugins::Hdf5& hdf5();

/// Gives a plugin's errors our type, and a subject.
template <class Work>
auto blaming(const std::string& subject, Work work) {
  try {
    return work();
  } catch (const Error&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw FileError(subject + ": " + error.what());
  }
}

}  // namespace dualfield::io
