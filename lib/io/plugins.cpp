#include "io/plugins.hpp"

#include <dlfcn.h>
#include <link.h>

#include <filesystem>

#include "dualfield/errors.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

// Of the library, or of a program that has its code linked in.
std::filesystem::path own_folder() {
  Dl_info symbol{};
  link_map* object = nullptr;
  dladdr1(reinterpret_cast<void*>(&own_folder), &symbol, reinterpret_cast<void**>(&object),
          RTLD_DL_LINKMAP);
  std::error_code unknown;
  return std::filesystem::canonical(
             object != nullptr && *object->l_name != '\0' ? object->l_name : "/proc/self/exe",
             unknown)
      .parent_path();
}

template <class Plugin>
const Plugin& load(const char* name, const char* purpose) {
  const std::string file = text("libdualfield_", name, "-" DUALFIELD_VERSION ".so");
  const std::filesystem::path folder = own_folder();
  for (const std::filesystem::path& path : {folder / file, folder.parent_path() / "lib" / file}) {
    if (std::error_code missing; folder.empty() || !std::filesystem::exists(path, missing))
      continue;
    void* const library = dlopen(path.c_str(), RTLD_LAZY | RTLD_NODELETE);
    void* const entry =
        library != nullptr ? dlsym(library, text("dualfield_", name).c_str()) : nullptr;
    if (entry == nullptr)
      throw FileError(text(purpose, " need ", file, ", which cannot be loaded: ", dlerror()));
    return *reinterpret_cast<const Plugin* (*)()>(entry)();
  }
  throw FileError(text(purpose, " need ", file,
                       " beside the library. Install the development files of ", name,
                       ", and build again"));
}

}  // namespace

const plugins::Gdal& gdal() {
  static const auto& plugin = load<plugins::Gdal>("gdal", "GeoTIFF, NetCDF and coordinate systems");
  return plugin;
}

const plugins::Hdf5& hdf5() {
  static const auto& plugin = load<plugins::Hdf5>("hdf5", "HDF5 files");
  return plugin;
}

const plugins::Cairo& cairo() {
  static const auto& plugin = load<plugins::Cairo>("cairo", "pictures");
  return plugin;
}

}  // namespace dualfield::io
