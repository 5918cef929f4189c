#include "dualfield/io/result_csv.hpp"

#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"
#include "support/output_file.hpp"

namespace dualfield::test {
namespace {

namespace fs = std::filesystem;
using ResultCsv = InFolder;

GaussianResult one_node() {
  GaussianResult result;
  result.mean = Vector::Constant(1, 0.1 + 0.2);
  result.variance_lower = Vector::Constant(1, 1e-300);
  result.variance_upper = Vector::Constant(1, 2);
  return result;
}

TEST_F(ResultCsv, WritesRoundTripDigitsThroughALinkAndKeepsPermissions) {
  constexpr auto private_file = fs::perms::owner_read | fs::perms::owner_write;
  fs::permissions(write("real.csv", "old"), private_file);
  fs::create_symlink("real.csv", path("link.csv"));
  write_csv(path("link.csv"), one_node());
  EXPECT_EQ(read("real.csv"), "mean,variance_lower,variance_upper\n0.30000000000000004,1e-300,2\n");
  EXPECT_EQ(fs::status(path("real.csv")).permissions(), private_file);
  EXPECT_EQ(file_count(), 2);
}

TEST_F(ResultCsv, AnAbandonedWriteChangesNothing) {
  write("out.csv", "old");
  OutputFile(path("out.csv")).write(std::string(3'000'000, 'x'));
  check_writable(path("new.csv"));
  EXPECT_EQ(read("out.csv"), "old");
  EXPECT_EQ(file_count(), 1);
}

TEST_F(ResultCsv, NamesWhyItCannotWrite) {
  expect_error<FileError>("out.csv: cannot write.*No such file",
                          [&] { check_writable(path("absent/out.csv")); });
  expect_error<FileError>("Is a directory", [&] { write_csv(path(""), one_node()); });
  expect_error<FileError>("cannot write", [&] { check_writable(""); });
}

}  // namespace
}  // namespace dualfield::test
