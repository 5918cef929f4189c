#pragma once

#include <array>
#include <functional>
#include <optional>
#include <span>
#include <string>

/// What the library asks of the parts that it loads on first use. They know nothing of it, and
/// throw std::runtime_error.
namespace dualfield::plugins {

enum class Driver { geotiff, netcdf };

/// All of a band but its values, which lie in the file's own order of rows and columns.
struct BandLayout {
  int rows = 0;
  int columns = 0;
  std::optional<std::array<double, 6>> geotransform{};
  std::string projection{};  ///< As well-known text.
  bool geographic = false;
  bool values_at_points = false;
  std::string name{};
  std::string unit{};
};

struct BandChoice {
  std::string variable;  ///< Empty if the file has only one.
  int band;              ///< From 1, or 0 if there is only one.
};

/// Paths must be absolute, and name plain local files.
class Gdal {
 public:
  virtual ~Gdal() = default;

  /// Gaps become NaN, and the scale and offset are applied. `storage` gives room for so many cells.
  virtual BandLayout read(const std::string& path, Driver driver, const BandChoice& choice,
                          const std::function<double*(double cells)>& storage) const = 0;
  virtual void write(const std::string& path, Driver driver, const BandLayout& layout,
                     const double* values) const = 0;

  [[nodiscard]] virtual std::string projection_of(int epsg_code) const = 0;
  /// As a .prj file has it.
  [[nodiscard]] virtual std::string in_esri_form(const std::string& projection) const = 0;
  [[nodiscard]] virtual bool are_same(const std::string& one, const std::string& other) const = 0;
  /// x runs east in both systems. A point that has no image becomes NaN.
  virtual void transform(const std::string& from, const std::string& to, std::span<double> x,
                         std::span<double> y) const = 0;
};

}  // namespace dualfield::plugins

extern "C" [[gnu::visibility("default")]] const dualfield::plugins::Gdal* dualfield_gdal();
