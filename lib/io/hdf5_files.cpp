#include <fstream>

#include "io/matrix_part.hpp"
#include "io/plugins.hpp"
#include "ranks/shared_output.hpp"
#include "support/memory_budget.hpp"
#include "support/messages.hpp"

namespace dualfield::io {
namespace {

constexpr const char* version_attribute = "dualfield_format";
constexpr int hdf5_format_version = 1;

std::unique_ptr<plugins::Hdf5File> open_hdf5(const std::filesystem::path& path) {
  std::unique_ptr<plugins::Hdf5File> file = hdf5().open(path.string());
  const std::int64_t version = file->attribute(version_attribute).value_or(hdf5_format_version);
  if (version != hdf5_format_version)
    throw std::runtime_error(text("the file has version ", version,
                                  " of the format, and this release reads version ",
                                  hdf5_format_version));
  return file;
}

template <class Number>
std::vector<Number> read_list(const plugins::Hdf5File& file, const char* name, Index first,
                              Index count) {
  checkpoint();
  std::vector<Number> values(count);
  file.read(name, first, values);
  return values;
}

// Appends the rows that start at some entries, and end at the last.
void read_rows(const plugins::Hdf5File& file, int first_row, std::span<const std::int64_t> starts,
               MatrixPart& part) {
  const Index count = starts.back() - starts[0];
  check_fits("reading the matrix", 32 * static_cast<double>(count));
  const auto columns = read_list<std::int64_t>(file, "indices", starts[0], count);
  const auto values = read_list<double>(file, "data", starts[0], count);
  part.entries.reserve(count);
  for (int row = 0; row + 1 < count_of(starts); ++row) {
    for (Index at = starts[row] - starts[0]; at < starts[row + 1] - starts[0]; ++at) {
      if (columns[at] < 0 || columns[at] >= part.columns)
        throw std::runtime_error(text("indices[", starts[0] + at, "] is ", columns[at],
                                      "; it must be from 0 to ", part.columns - 1));
      if (!std::isfinite(values[at]))
        throw std::runtime_error(text("data[", starts[0] + at, "] is not finite"));
      part.entries.emplace_back(first_row + row, static_cast<int>(columns[at]), values[at]);
    }
  }
}

}  // namespace

bool holds_hdf5(const std::filesystem::path& path) {
  if (std::error_code error; !std::filesystem::is_regular_file(path, error)) return false;
  std::string head(8, '\0');
  std::ifstream(path, std::ios::binary).read(head.data(), std::ssize(head));
  return head == "\x89HDF\r\n\x1a\n";
}

MatrixPart read_hdf5_part(const Ranks& ranks, const std::filesystem::path& path) {
  return blaming(path.string(), [&] {
    constexpr Index most_empty_columns = Index{1} << 23;
    const auto file = open_hdf5(path);
    if (file->length("shape") != 2)
      throw std::runtime_error("the dataset 'shape' must hold the numbers of rows and of columns");
    const auto shape = read_list<std::int64_t>(*file, "shape", 0, 2);
    MatrixPart part{shape[0], shape[1]};
    const Index entries = file->length("data");
    if (std::ranges::min(shape) < 0 || std::ranges::max(shape) >= std::numeric_limits<int>::max() ||
        part.columns - most_empty_columns > entries)
      throw std::runtime_error(text("the shape is ", part.rows, " by ", part.columns,
                                    ", which is out of range for ", entries, " entries"));
    if (file->length("indptr") != part.rows + 1 || file->length("indices") != entries)
      throw std::runtime_error(
          "'indptr' must have one number more than there are rows, and 'indices' as many as "
          "'data'");

    const Blocks rows = Blocks::even(ranks, part.rows);
    const auto starts = read_list<std::int64_t>(*file, "indptr", rows.first(), rows.count() + 1);
    for (int i = 0; i < count_of(starts); ++i) {
      const int row = rows.first() + i;
      const Index least = row == part.rows ? entries : i > 0 ? starts[i - 1] : 0;
      if (starts[i] < least || starts[i] > (row == 0 ? 0 : entries))
        throw std::runtime_error(
            text("indptr[", row, "] is ", starts[i], "; it must rise from 0 to ", entries));
    }
    read_rows(*file, rows.first(), starts, part);
    return part;
  });
}

Index hdf5_vector_length(const std::filesystem::path& path) {
  return blaming(path.string(), [&] { return open_hdf5(path)->length("values"); });
}

Vector read_hdf5_vector(const std::filesystem::path& path, Index first, Index count) {
  check_fits("reading the vector", 8 * static_cast<double>(count));
  Vector values(count);
  blaming(path.string(),
          [&] { open_hdf5(path)->read("values", first, std::span(values.data(), count)); });
  return values;
}

void write_hdf5_lists(const Ranks& ranks, const std::filesystem::path& path,
                      std::span<const char* const> names, std::span<const Vector* const> lists) {
  const Blocks blocks(ranks, lists[0]->size());
  SharedOutput file(ranks, path);
  file.check_seekable();
  std::vector<std::int64_t> starts;
  if (ranks.rank() == 0) {
    starts = blaming(path.string(), [&] {
      return hdf5().create(file.draft(), version_attribute, hdf5_format_version, names,
                           blocks.total());
    });
  }
  starts = ranks.gathered(starts);
  for (int list = 0; list < count_of(lists); ++list)
    file.write_at(starts[list] + Index{sizeof(double)} * blocks.first(),
                  std::as_bytes(std::span(lists[list]->data(), blocks.count())));
  file.commit();
}

}  // namespace dualfield::io
