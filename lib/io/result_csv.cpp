#include "dualfield/io/result_csv.hpp"

#include <charconv>

#include "conventions/words.hpp"
#include "io/matrix_part.hpp"
#include "io/plugins.hpp"
#include "io/shared_files.hpp"
#include "ranks/shared_output.hpp"

namespace dualfield {
namespace {

constexpr std::string_view result_heading = "mean,variance_lower,variance_upper\n";
constexpr Index rows_per_piece = 16384;

// How many pieces the text comes in. The first rank has one even without rows, for the heading.
Index piece_count(const GaussianResult& result) {
  const Index count = result.mean.size();
  if (result.variance_lower.size() != count || result.variance_upper.size() != count) {
    throw InvalidInput("the result's mean and variance bounds differ in size");
  }
  return count / rows_per_piece + 1;
}

// With the shortest digits that read back to the same doubles.
std::string piece_of(const GaussianResult& result, Index piece, bool has_heading) {
  std::string rows(piece == 0 && has_heading ? result_heading : "");
  const auto add = [&](double value, char separator) {
    std::array<char, 32> digits{};
    rows.append(digits.data(),
                std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr);
    rows += separator;
  };
  for (Index node = piece * rows_per_piece;
       node < std::min((piece + 1) * rows_per_piece, result.mean.size()); ++node) {
    add(result.mean[node], ',');
    add(result.variance_lower[node], ',');
    add(result.variance_upper[node], '\n');
  }
  return rows;
}

}  // namespace

void write_csv(const std::filesystem::path& path, const GaussianResult& result) {
  const Index pieces = piece_count(result);
  OutputFile file(path);
  for (Index piece = 0; piece < pieces; ++piece) file.write(piece_of(result, piece, true));
  file.commit();
}

void detail::write_shared_result(const Ranks& ranks, const std::filesystem::path& path,
                                 const GaussianResult& result) {
  const Index pieces = piece_count(result);
  if (ranks.any(conventions::has_hdf5_ending(path.string()))) {
    return io::write_hdf5_lists(
        ranks, path, std::array{"mean", "variance_lower", "variance_upper"},
        std::array{&result.mean, &result.variance_lower, &result.variance_upper});
  }
  if (!ranks.are_several()) return write_csv(path, result);
  SharedOutput file(ranks, path);
  file.append(pieces, [&](Index piece) { return piece_of(result, piece, ranks.rank() == 0); });
  file.commit();
}

void write_result(const std::filesystem::path& path, const GaussianResult& result) {
  detail::write_shared_result({}, path, result);
}

void check_writable(const std::filesystem::path& path) {
  OutputFile::check(path);
  if (conventions::has_hdf5_ending(path.string())) static_cast<void>(io::hdf5());
}

}  // namespace dualfield
