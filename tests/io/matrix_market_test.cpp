#include "dualfield/io/matrix_market.hpp"

#include <lzma.h>
#include <zlib.h>

#include "dualfield/gaussian/model.hpp"
#include "dualfield/io/graph_files.hpp"
#include "helpers/expect_error.hpp"
#include "helpers/files.hpp"

namespace dualfield::test {
namespace {

using Eigen::MatrixXd;

const std::string general_banner = "%%MatrixMarket matrix coordinate real general\n";
const std::string symmetric_banner = "%%MatrixMarket matrix coordinate real symmetric\n";
const std::string small_file = symmetric_banner + "% note\n2 2 3\n1 1 2\n2 1 -0.5\n2 2 3e1\n";
const MatrixXd small_matrix{{2, -0.5}, {-0.5, 30}};

class MatrixMarket : public InFolder {
 protected:
  MatrixXd parse(const std::string& contents) { return read_matrix(write("a.mtx", contents)); }

  void refuses(const std::string& contents, const std::string& pattern) {
    expect_error<FileError>("a.mtx: " + pattern, [&] { parse(contents); });
  }

  std::string gzipped(const std::string& contents) {
    gzFile file = gzopen(path("packed").c_str(), "wb");
    gzwrite(file, contents.data(), contents.size());
    gzclose(file);
    return read("packed");
  }
};

std::string xz_packed(const std::string& contents) {
  std::vector<std::uint8_t> packed(contents.size() + 1000);
  std::size_t size = 0;
  EXPECT_EQ(lzma_easy_buffer_encode(0, LZMA_CHECK_CRC32, nullptr,
                                    reinterpret_cast<const std::uint8_t*>(contents.data()),
                                    contents.size(), packed.data(), &size, packed.size()),
            LZMA_OK);
  return {packed.begin(), packed.begin() + static_cast<Index>(size)};
}

TEST_F(MatrixMarket, ReadsEveryLayoutOfOneMatrix) {
  for (const std::string& contents : {
           small_file,
           symmetric_banner + "2\u00a02 3\n1 1\u00a02\n2 1 \u22120.5\n2 2 30\n",
           symmetric_banner + "2 2 3\n1 1 2\n1 2 -0.5\n2 2 30",
           "Stiffness, run 2\n" + symmetric_banner + "2;2;3\n1;1;2\n1;2;-0,5\n2;2;30,000",
           symmetric_banner + "2 2 4\n1 1 2\n1 2 -0.5\n2 1 -0.5\n2 2 30\n",
           general_banner + "2 2 5\n2 2 10\n1 2 -0.5\n2 1 -0.5\n1 1 2\n2 2 20\n",
           std::string("%%MatrixMarket matrix array real symmetric\n2 2\n2\n-.5\n30\n"),
           std::string("\xef\xbb\xbf%%MATRIXMARKET Matrix  Array Real General\r\n\r\n\t2\t2 "
                       "\r+2\r-5D-1\n-0.5 % a\n\"30\"\n\n"),
       }) {
    EXPECT_EQ(parse(contents), small_matrix) << contents;
  }
  EXPECT_EQ(parse("%%MatrixMarket matrix array integer general\n2 3\n1\n2\n3\n4\n5\n6\n"),
            (MatrixXd{{1, 3, 5}, {2, 4, 6}}));
}

TEST_F(MatrixMarket, ReadsUtf16) {
  std::string little = "\xff\xfe";
  std::string big;
  for (const char c : small_file) {
    little += {c, '\0'};
    big += {'\0', c};
  }
  EXPECT_EQ(parse(little), small_matrix);
  EXPECT_EQ(parse(big), small_matrix);
}

TEST_F(MatrixMarket, ReadsCompressedFilesAcrossManyBuffers) {
  constexpr int count = 40'000;
  std::string contents = "%%MatrixMarket matrix array real general\r\n40000 1\r\n";
  for (int i = 0; i < count; ++i) contents += std::to_string(i) + ".25\r\n";
  const std::string front = contents.substr(0, 1001);
  const std::string back = contents.substr(1001);
  for (const std::string& file : {contents, gzipped(contents), gzipped(front) + gzipped(back),
                                  gzipped(contents) + std::string(70'000, '\0'),
                                  xz_packed(contents), xz_packed(front) + xz_packed(back)}) {
    EXPECT_EQ(read_vector(write("h", file)), Eigen::VectorXd::LinSpaced(count, 0.25, count - 0.75));
  }
  refuses(contents + "1\r\n", "line 40003: .*more than");
}

TEST_F(MatrixMarket, RefusesDamagedCompression) {
  for (std::string packed : {gzipped(small_file), xz_packed(small_file)}) {
    refuses(packed.substr(0, packed.size() - 4), "the (gzip|xz) data is cut short");
    packed[packed.size() - 6] ^= 1;
    refuses(packed, "the (gzip|xz) data is corrupt");
  }
}

TEST_F(MatrixMarket, SlowRefusesACompressionBomb) {
  refuses(gzipped(general_banner + std::string(std::size_t{1} << 27, ' ')),
          "the gzip data unpacks to over 64 MiB");
}

TEST_F(MatrixMarket, ReadsVectorsInEveryForm) {
  for (const std::string form :
       {"matrix array real general\n3 1\n1\n0\n3\n", "matrix array real general\n1 3\n1\n0\n3\n",
        "matrix coordinate real general\n3 1 2\n3 1 3\n1 1 1\n",
        "vector array real general\n3\n1\n0\n3\n",
        "vector coordinate real general\n3 2\n1 1\n3 3\n"}) {
    EXPECT_EQ(read_vector(write("h", "%%MatrixMarket " + form)), Eigen::Vector3d(1, 0, 3));
  }
  expect_error<FileError>("one column or one row", [&] { read_vector(write("h", small_file)); });
}

TEST_F(MatrixMarket, NamesTheLineAndTheCause) {
  refuses("", "line 1: the file is empty");
  refuses("1 2 3\n", "line 1: .*banner of a Matrix Market file");
  refuses("%%MatrixMarket matrix coordinate pattern general\n", "line 1: .*no values");
  refuses("%%MatrixMarket matrix coordinate complex general\n", "line 1: .*complex");
  refuses("%%MatrixMarket matrix coordinate real\n", "line 1: .*'general' or 'symmetric'");
  refuses(general_banner, "line 1: .*size line");
  refuses(general_banner + "2 -2 0\n", "line 2: the number of columns is -2");
  refuses(symmetric_banner + "2 3 0\n", "line 2: .*square");
  refuses(general_banner + "2000000000 2000000000 1\n1 1 1\n", "line 2: .*may be empty");
  refuses(general_banner + "2000000000 2000000000 2000000000\n1 1 1\n",
          "line 3: .*ends after 1 of");
  const std::string one_entry = general_banner + "2 2 1\n\n";
  refuses(one_entry + "0 1 1\n", "line 4: the row 0 is out of range");
  refuses(one_entry + "1 3 1\n", "line 4: the column 3 is out of range");
  refuses(one_entry + "1.5 1 1\n", "line 4: .*not a whole number");
  refuses(one_entry + "1 1\n", "line 4: the value is missing");
  refuses(one_entry + "1 1 1 1\n", "line 4: the line should end");
  refuses(one_entry + "1 1 1x\n", "line 4: .*not a number");
  refuses(one_entry + "1 1 " + std::string(5000, '1'), "line 4: a word is over");
  refuses(one_entry + "1 1 1,500\n", "line 4: .*ambiguous");
  refuses(one_entry + "1,1,1.5\n", "line 4: .*may not separate numbers");
  refuses(general_banner + "1,000 1,000 0\n", "line 2: .*thousands");
  for (const char* value : {"nan", "-inf", "+Infinity", "1e999"}) {
    refuses(one_entry + "1 1 " + value, "line 4: .*not finite");
  }
  refuses(symmetric_banner + "2 2 2\n2 1 1\n1 2 2\n", ".*not symmetric.*row 2, column 1 holds 1");
  expect_error<FileError>("absent: cannot open.*No such file",
                          [&] { read_matrix(path("absent")); });
  expect_error<FileError>("Is a directory", [&] { read_matrix(path("")); });
}

using ToolOutput = WithData;

TEST_F(ToolOutput, EveryWriterGivesTheSameMatrix) {
  const MatrixXd expected = read_matrix(data("spd/nos4.mtx"));
  for (const std::string writer :
       {"R_writeMM", "eigen_general", "eigen_symflag_both_triangles", "scipy"}) {
    EXPECT_EQ(MatrixXd(read_matrix(data("formats/nos4_by_" + writer + ".mtx"))), expected)
        << writer;
  }
  for (const std::string writer : {"eigen_vector", "scipy_array"}) {
    EXPECT_EQ(read_vector(data("formats/nos4_diag_by_" + writer + ".mtx")), expected.diagonal());
  }
  EXPECT_EQ(MatrixXd(read_matrix(data("formats/windows_newlines.mtx"))), MatrixXd::Identity(3, 3));
  EXPECT_EQ(read_vector(data("formats/vector_coordinate.mtx")), Eigen::Vector4d(101, 202, 0, 404));
}

TEST_F(ToolOutput, TheRestAreReadOrRefusedForTheTrueReason) {
  const auto model = [&](const std::string& name) {
    return GaussianModel::from_information(read_matrix(data("formats/" + name + ".mtx")));
  };
  EXPECT_EQ(model("LFAT5").information().nonZeros(), 46);
  EXPECT_EQ(Eigen::MatrixXd(model("array_general").information()), Eigen::MatrixXd::Identity(3, 3));
  EXPECT_EQ(Eigen::MatrixXd(model("array_symmetric").information()),
            (MatrixXd{{1, 22, 33}, {22, 2, 44}, {33, 44, 3}}));
  EXPECT_EQ(read_vector(data("formats/vector_array.mtx")), Eigen::Vector4d(101, 202, 0, 404));
  EXPECT_EQ(read_graph(data("formats/can___24_pattern.mtx")).neighbours.size(), 24);
  expect_error<FileError>("pattern file holds no values", [&] { model("can___24_pattern"); });
  expect_error<InvalidInput>("square", [&] { model("julia_integer_rectangular"); });
  for (const char* const name : {"crlf", "uppercase_banner"})
    expect_error<InvalidInput>("not symmetric", [&] { model(name); });
}

}  // namespace
}  // namespace dualfield::test
