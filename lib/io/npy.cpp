#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>
#include <cstdint>

#include "dualfield/errors.hpp"
#include "io/raster_formats.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr std::uint64_t longest_npy_header = 1 << 16;

std::uint64_t bits_of(std::string_view bytes, bool big_endian) {
  std::uint64_t bits = 0;
  for (std::size_t index = 0; index < bytes.size(); ++index) {
    bits = bits << 8 |
           static_cast<unsigned char>(bytes[big_endian ? index : bytes.size() - 1 - index]);
  }
  return bits;
}

double half_precision(std::uint64_t bits) {
  const auto exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  double size =
      exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  if (exponent == 31) size = fraction == 0 ? HUGE_VAL : NAN;
  return bits >> 15 == 0 ? size : -size;
}

class NpyReader {
 public:
  NpyReader(ByteSource& bytes, std::string name) : bytes_(&bytes), name_(std::move(name)) {}

  Raster read() && {
    const int version =
        static_cast<unsigned char>(take(npy_magic.size() + 2, "header")[npy_magic.size()]);
    if (version < 1 || version > 3)
      fail(text("version ", version, " of the format is not supported"));
    const std::uint64_t length = bits_of(take(version == 1 ? 2 : 4, "header"), false);
    if (length > longest_npy_header) fail("the header is over 64 KiB long, which is the limit");
    header_ = take(length, "header");
    read_type();
    const Lattice lattice(read_shape());
    const std::vector<double> values = read_values(lattice.node_count());
    if (std::array<char, 1> extra{}; bytes_->read(extra) > 0)
      fail("the file holds more than its header promises");
    return plain_raster(lattice, in_row_order(values, lattice.extents()));
  }

 private:
  [[noreturn]] void fail(const std::string& message) const {
    throw FileError(text(name_, ": ", message));
  }

  std::string take(std::size_t count, const char* part) {
    std::string taken(count, '\0');
    for (std::size_t filled = 0; filled < count;) {
      const std::size_t more = bytes_->read(std::span(taken).subspan(filled));
      if (more == 0) fail(text("the file ends inside its ", part));
      filled += more;
    }
    return taken;
  }

  // The header is a Python dictionary. This gives the text from a key's value onwards.
  [[nodiscard]] std::string_view entry(std::string_view key) const {
    const std::size_t start = header_.find_first_not_of(": ", header_.find(':', header_.find(key)));
    if (start == std::string::npos) fail(text("the header gives no ", key));
    return std::string_view(header_).substr(start);
  }

  void read_type() {
    const std::string_view rest = entry("descr").substr(1);
    const std::string_view type = rest.substr(0, rest.find_first_of("'\""));
    constexpr std::array<std::string_view, 12> known{"f8", "f4", "f2", "i8", "i4", "i2",
                                                     "i1", "u8", "u4", "u2", "u1", "b1"};
    if (type.size() != 3 || type.find_first_of("<>|=") != 0 ||
        std::ranges::find(known, type.substr(1)) == known.end()) {
      fail(text("the array's type is ", quoted_word(type),
                ", and only real numbers and integers are supported"));
    }
    big_endian_ = type[0] == '>';
    kind_ = type[1];
    size_ = type[2] - '0';
  }

  [[nodiscard]] std::vector<Index> read_shape() const {
    std::string_view rest = entry("shape");
    rest = rest.substr(0, rest.find(')'));
    std::vector<Index> extents;
    double cells = 1;
    for (std::size_t at = 0; (at = rest.find_first_not_of("(, L", at)) != std::string_view::npos;) {
      const auto [end, error] =
          std::from_chars(rest.data() + at, rest.data() + rest.size(), extents.emplace_back());
      if (error != std::errc{} || extents.back() < 1)
        fail(text("the shape ", quoted_word(rest), " is not a list of positive extents"));
      cells *= static_cast<double>(extents.back());
      at = end - rest.data();
    }
    if (extents.empty() || extents.size() > 3)
      fail(text("the array has ", extents.size(), " dimensions, and a grid has 1 to 3"));
    if (cells > most_cells)
      fail(text("the array has ", cells, " cells, and the limit is ", most_cells));
    return extents;
  }

  [[nodiscard]] double number(std::uint64_t bits) const {
    const int spare = 64 - 8 * size_;
    if (kind_ == 'i') return static_cast<double>(static_cast<std::int64_t>(bits << spare) >> spare);
    if (kind_ != 'f') return static_cast<double>(bits);
    if (size_ == 8) return std::bit_cast<double>(bits);
    return size_ == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits))
                      : half_precision(bits);
  }

  // In pieces, so that memory follows what the file holds.
  std::vector<double> read_values(Index count) {
    std::vector<double> values;
    while (std::ssize(values) < count) {
      const std::string piece = take(std::min<Index>(count - std::ssize(values), 1 << 16) * size_,
                                     "values, short of what its header promises");
      for (std::size_t at = 0; at < piece.size(); at += size_) {
        values.push_back(number(bits_of(std::string_view(piece).substr(at, size_), big_endian_)));
        if (std::isinf(values.back()))
          fail(text("value ", values.size(), " (counting from 1) is not finite; a gap is NaN"));
      }
    }
    return values;
  }

  [[nodiscard]] Vector in_row_order(const std::vector<double>& values,
                                    std::vector<Index> extents) const {
    if (!entry("fortran_order").starts_with("True"))
      return Eigen::Map<const Vector>(values.data(), std::ssize(values));
    extents.resize(3, 1);
    Vector ordered(std::ssize(values));
    for (Index cell = 0; cell < ordered.size(); ++cell) {
      const Index line = cell / extents[2];
      ordered[cell] = values[(cell % extents[2] * extents[1] + line % extents[1]) * extents[0] +
                             line / extents[1]];
    }
    return ordered;
  }

  ByteSource* bytes_;
  std::string name_;
  std::string header_;
  bool big_endian_ = false;
  char kind_ = 'f';
  int size_ = 8;
};

}  // namespace

Raster read_npy(ByteSource& bytes, const std::string& name) {
  return NpyReader(bytes, name).read();
}

void write_npy(OutputFile& file, const RasterGrid& grid, const VectorView& values) {
  std::string header = text("{'descr': '", std::endian::native == std::endian::big ? '>' : '<',
                            "f8', 'fortran_order': False, 'shape': (");
  for (const Index extent : grid.lattice.extents()) header += text(extent, ", ");
  header += ")}";
  // The values start at byte 128.
  constexpr char length = 118;
  header.resize(length - 1, ' ');
  file.write(npy_magic);
  file.write(std::string{1, 0, length, 0} + header + '\n');
  for (const double value : values) {
    const auto bytes = std::bit_cast<std::array<char, 8>>(value);
    file.write({bytes.data(), bytes.size()});
  }
}

}  // namespace dualfield::io
