// Walks the header of NetCDF's classic formats (CDF-1, 2 and 5) for the end of the last value.

#include <cmath>
#include <fstream>

#include "io/geo/geo_files.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

double padded(double bytes) { return 4 * std::ceil(bytes / 4); }

class ClassicHeader {
 public:
  explicit ClassicHeader(const std::filesystem::path& path)
      : file_(path, std::ios::binary),
        length_(static_cast<double>(std::filesystem::file_size(path))) {}

  void check() {
    if (number(3) != ('C' << 16 | 'D' << 8 | 'F')) return;
    const double version = number(1);
    count_bytes_ = version == 5 ? 8 : 4;
    const double records = count();
    std::vector<double> dimensions;
    for (Index left = list_size(); left > 0; --left) {
      skip(count());
      dimensions.push_back(count());
    }
    skip_attributes();
    double end = 0;
    double end_of_first_record = 0;
    std::vector<double> record_parts;
    for (Index left = list_size(); left > 0; --left) {
      const auto [bytes, in_records] = variable(dimensions);
      double& reached = in_records ? end_of_first_record : end;
      reached = std::max(reached, number(version == 1 ? 4 : 8) + bytes);
      if (in_records) record_parts.push_back(bytes);
    }
    double record = 0;
    for (const double part : record_parts) record += record_parts.size() == 1 ? part : padded(part);
    if (records > 0) end = std::max(end, end_of_first_record + (records - 1) * record);
    if (end > length_)
      throw std::runtime_error(text("the file is cut short: its header promises ", byte_size(end),
                                    ", and it has ", byte_size(length_)));
  }

 private:
  [[noreturn]] static void fail() {
    throw std::runtime_error("its header is damaged or cut short");
  }

  double number(int bytes) {
    double value = 0;
    for (; bytes > 0; --bytes) value = 256 * value + file_.get();
    if (!file_) fail();
    return value;
  }
  double count() { return number(count_bytes_); }
  Index small_count() {
    const double value = count();
    if (value > length_) fail();
    return static_cast<Index>(value);
  }
  Index list_size() {
    number(4);  // What it lists.
    return small_count();
  }
  void skip(double bytes) {
    if (bytes > length_) fail();
    file_.seekg(static_cast<std::streamoff>(padded(bytes)), std::ios::cur);
  }
  double type_size() {
    constexpr std::array sizes{1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    const double type = number(4);
    if (type < 1 || type > sizes.size()) fail();
    return sizes[static_cast<std::size_t>(type) - 1];
  }
  void skip_attributes() {
    for (Index left = list_size(); left > 0; --left) {
      skip(count());
      const double size = type_size();
      skip(size * count());
    }
  }

  // Its bytes, and whether each record repeats them. Its offset comes next.
  std::pair<double, bool> variable(const std::vector<double>& dimensions) {
    skip(count());
    double values = 1;
    bool in_records = false;
    for (Index left = small_count(); left > 0; --left) {
      const Index dimension = small_count();
      if (dimension >= std::ssize(dimensions)) fail();
      in_records |= dimensions[dimension] == 0;
      values *= std::max(dimensions[dimension], 1.0);
    }
    skip_attributes();
    const double size = type_size();
    count();  // The same bytes, but only up to 4 GiB.
    return {values * size, in_records};
  }

  std::ifstream file_;
  double length_;
  int count_bytes_ = 4;
};

}  // namespace

void check_netcdf_length(const std::filesystem::path& path) { ClassicHeader(path).check(); }

}  // namespace dualfield::io
